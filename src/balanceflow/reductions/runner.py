"""Call the engine for each instance that a problem reduces to."""

from dataclasses import astuple, replace
from operator import add
from typing import Any

import numpy as np

from balanceflow import engines
from balanceflow.core import Instance, Options, Solution, Stats
from balanceflow.reductions.digraph import Answer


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
        self._sessions: dict[int, tuple[engines.Session, Instance]] = {}

    def begin(self, with_flow: bool, acyclic: bool) -> None:
        """Start on the next problem."""
        self.with_flow, self.acyclic, self.unit, self._stats = with_flow, acyclic, 1, None

    def _call_engine(self, instance: Instance, with_flow: bool) -> Solution:
        # A session that is interrupted half way is not put back.
        session, held = self._sessions.pop(len(instance.tails), (None, instance))
        if session is None or not _same_arcs(held, instance):
            session = engines.Session(instance, self._options)
            capacities = instance.capacities.copy()
        else:
            if (held.source, held.sink) != (instance.source, instance.sink):
                session.set_terminals(instance.source, instance.sink)
            capacities = held.capacities
            changed = np.flatnonzero(capacities != instance.capacities)
            capacities[changed] = instance.capacities[changed]
            session.set_capacities(changed, capacities[changed])
        found = session.solve(with_flow=with_flow)
        self._sessions[len(instance.tails)] = session, replace(instance, capacities=capacities)
        return found


def _same_arcs(first: Instance, second: Instance) -> bool:
    columns = (first.tails, second.tails), (first.heads, second.heads)
    same = all(one is other or np.array_equal(one, other) for one, other in columns)
    return same and first.num_nodes == second.num_nodes
