"""Call the engine for each instance that a problem reduces to."""

import weakref
from dataclasses import astuple, replace
from operator import add
from typing import Any

import numpy as np
from numpy.typing import NDArray

from balanceflow import engines
from balanceflow.columns import Amounts
from balanceflow.core import Instance, Integers, Options, Solution, Stats
from balanceflow.reductions.digraph import Answer

# Looking up one written arc takes about as long as comparing this many capacities in a row.
_COMPARISONS_PER_WRITE = 32


class Runner:
    """Solves the instances of one problem, and adds up the work."""

    def __init__(self, options: Options, with_flow: bool, acyclic: bool = False) -> None:
        self.with_flow = with_flow
        self.acyclic = acyclic
        # What one integer unit is worth to the user, for reports of progress.
        self.unit: Any = 1
        self._stats: Stats | None = None
        self._progress = options.progress
        self._options = replace(options, progress=self._report) if options.progress else options

    def solve(self, instance: Instance, *, need_flow: bool = False) -> Answer:
        """Solve one instance, with a flow if the user or the reduction needs one."""
        found = self._call_engine(instance, self.with_flow or need_flow)
        stats = found.stats
        if self._stats is not None:
            stats = Stats(*map(add, astuple(self._stats), astuple(stats)))
        self._stats = stats
        side, largest = found.source_side, found.largest_source_side
        return Answer(found.value, found.flow, side, largest, found.method, stats)

    def _call_engine(self, instance: Instance, with_flow: bool) -> Solution:
        return engines.solve(instance, self._options, with_flow=with_flow)

    def _report(self, round_number: int, flow: int, bound: int) -> None:
        if self._progress:
            self._progress(round_number, flow * self.unit, bound * self.unit)


class ResumingRunner(Runner):
    """Serves one problem after another, and continues from the last flow on the same arcs."""

    def __init__(self, options: Options) -> None:
        super().__init__(options, with_flow=True)
        # A problem may reduce to two graphs, which their numbers of arcs tell apart.
        self._kept: dict[int, _Kept] = {}

    def begin(self, with_flow: bool, acyclic: bool) -> None:
        """Start on the next problem."""
        self.with_flow, self.acyclic, self.unit, self._stats = with_flow, acyclic, 1, None

    def will_change(self, capacities: Amounts, arcs: Integers) -> None:
        """Take note of a write into an array. Tell of all writes into it, or of none."""
        for kept in self._kept.values():
            kept.note(capacities, arcs)

    def _call_engine(self, instance: Instance, with_flow: bool) -> Solution:
        # A session that is interrupted half way is not put back.
        kept = self._kept.pop(len(instance.tails), None)
        if kept is None or not _same_arcs(kept.instance, instance):
            kept = _Kept(instance, self._options)
        else:
            kept.update(instance)
        found = kept.session.solve(with_flow=with_flow)
        self._kept[len(instance.tails)] = kept
        return found


class _Kept:
    """A session, the instance that it last solved, and where that may have changed since."""

    def __init__(self, instance: Instance, options: Options) -> None:
        self.session = engines.Session(instance, options)
        self.instance = replace(instance, capacities=instance.capacities.copy())
        self._watch(instance.capacities)

    def note(self, capacities: Amounts, arcs: Integers) -> None:
        if self._watched() is capacities:
            self._written += len(arcs)
            if self._few_written() and len(arcs):
                self._writes.append(arcs)

    def update(self, instance: Instance) -> None:
        held = self.instance
        if (held.source, held.sink) != (instance.source, instance.sink):
            held.source, held.sink = instance.source, instance.sink
            self.session.set_terminals(instance.source, instance.sink)
        changed = self._changed_arcs(instance.capacities)
        held.capacities[changed] = capacities = instance.capacities[changed]
        self.session.set_capacities(changed, capacities)
        self._watch(instance.capacities)

    def _changed_arcs(self, capacities: Integers) -> NDArray[np.intp]:
        held = self.instance.capacities
        if self._watched() is not capacities or not self._few_written():
            return np.flatnonzero(held != capacities)
        arcs = np.sort(np.concatenate(self._writes, dtype=np.intp))
        changed = held[arcs] != capacities[arcs]
        changed[1:] &= arcs[1:] != arcs[:-1]
        return np.compress(changed, arcs)

    def _few_written(self) -> bool:
        return 0 < self._written * _COMPARISONS_PER_WRITE <= len(self.instance.tails)

    def _watch(self, capacities: Integers) -> None:
        # Weakly, so as not to keep an array that a reduction made for one solve.
        self._watched = weakref.ref(capacities)
        self._writes: list[Integers] = []
        self._written = 0


def _same_arcs(first: Instance, second: Instance) -> bool:
    columns = (first.tails, second.tails), (first.heads, second.heads)
    same = all(one is other or np.array_equal(one, other) for one, other in columns)
    return same and first.num_nodes == second.num_nodes
