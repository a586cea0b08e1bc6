"""Keep engines from one solve to the next, and tell them only what has changed."""

import weakref
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from balanceflow.core import Amounts, Answer, Engine, Instance, Integers, Options
from balanceflow.reductions import engines

# Looking up one written arc takes about as long as comparing this many capacities in a row.
_COMPARISONS_PER_WRITE = 32
# Changes are many from this number on, if they are also one in so many arcs.
_MANY_CHANGES, _CHANGED_ONE_IN = 1024, 32
# Changing an arc takes as long as so many edge visits, and a visit of a repair as so many others.
_VISITS_PER_CHANGE, _REPAIR_VISIT = 24, 1.5


@dataclass(slots=True)
class _Kept:
    """A copy of the instance last solved, and its engine unless that was not worth keeping."""

    instance: Instance
    engine: Engine | None = None
    fresh_visits: int = 0
    # Those of the engine's last solve after many changes.
    repair_visits: int = 0

    def solve(
        self, instance: Instance, changed: NDArray[np.intp], options: Options, with_flow: bool
    ) -> Answer:
        are_many = len(changed) >= max(_MANY_CHANGES, len(instance.tails) // _CHANGED_ONE_IN)
        cost = _VISITS_PER_CHANGE * len(changed) + _REPAIR_VISIT * self.repair_visits
        held, terminals = self.instance, (instance.source, instance.sink)
        # New terminals need no flow kept, and may cost far less than a pass on the graph at hand.
        has_moved = (held.source, held.sink) != terminals
        is_outdated = are_many and cost >= self.fresh_visits and not has_moved
        is_afresh = is_outdated and options.method == "auto"
        if self.engine is not None and not is_afresh:
            if has_moved:
                self.engine.set_terminals(*terminals)
            self.engine.set_capacities(changed, instance.capacities[changed])
            answer = self.engine.solve(options, with_flow)
            if are_many and not has_moved:
                self.repair_visits = answer.stats.edge_visits
            return answer
        self.engine, (held.source, held.sink) = None, terminals
        if len(changed):
            held.capacities[:] = instance.capacities
        if is_afresh:
            answer = engines.solve_once(instance, options, with_flow)
        else:
            self.engine = engines.start(held, options.method, lasting=True, threads=options.threads)
            answer = self.engine.solve(options, with_flow)
        self.fresh_visits = answer.stats.edge_visits
        return answer


class LastingEngines:
    """Solves one instance after another, and continues from the last flow on the same arcs."""

    def __init__(self) -> None:
        # A problem may reduce to two graphs, which their numbers of arcs tell apart.
        self._kept: dict[int, _Kept] = {}
        # The capacities last solved, held weakly since a reduction may have made them for one
        # solve, and the arcs that have been written there since.
        self._watched: weakref.ref[Integers] | None = None
        self._writes: list[Integers] = []
        self._written = 0

    def solve(self, instance: Instance, options: Options, with_flow: bool) -> Answer:
        # An engine that is interrupted half way is not put back.
        kept = self._kept.pop(len(instance.tails), None)
        if kept is None or not _same_arcs(kept.instance, instance):
            kept = _Kept(replace(instance, capacities=instance.capacities.copy()))
            changed = np.empty(0, np.intp)
        else:
            changed = self._changed_arcs(kept.instance.capacities, instance.capacities)
        self._watched, self._writes, self._written = weakref.ref(instance.capacities), [], 0
        answer = kept.solve(instance, changed, options, with_flow)
        self._kept[len(instance.tails)] = kept
        return answer

    def will_change(self, capacities: Amounts, arcs: Integers) -> None:
        """Take note of a write into an array. An array that was solved changes in no other way."""
        self._written += len(arcs)
        if self._knows_writes(capacities) and len(arcs):
            self._writes.append(arcs)

    def _changed_arcs(self, held: Integers, capacities: Integers) -> NDArray[np.intp]:
        if not self._knows_writes(capacities):
            return np.flatnonzero(held != capacities)
        if not self._writes:
            return np.empty(0, np.intp)
        arcs = np.sort(np.concatenate(self._writes, dtype=np.intp))
        changed = held[arcs] != capacities[arcs]
        changed[1:] &= arcs[1:] != arcs[:-1]
        return np.compress(changed, arcs)

    def _knows_writes(self, capacities: Amounts) -> bool:
        """Whether this is the watched array, with few enough writes to be worth remembering."""
        watched = self._watched is not None and self._watched() is capacities
        return watched and self._written * _COMPARISONS_PER_WRITE <= len(capacities)


def _same_arcs(first: Instance, second: Instance) -> bool:
    columns = (first.tails, second.tails), (first.heads, second.heads)
    same = all(one is other or np.array_equal(one, other) for one, other in columns)
    return same and first.num_nodes == second.num_nodes
