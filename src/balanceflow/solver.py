"""Solve a network again and again as it changes."""

from numpy.typing import ArrayLike

from balanceflow.columns import Column, amounts, arc_ids, as_floats, matching
from balanceflow.core import Progress, Schedule
from balanceflow.network import Network, check_lower_bounds
from balanceflow.reductions.runner import ResumingRunner
from balanceflow.result import MaxFlow, MinCut
from balanceflow.solve import checked_options, checked_terminals, run
from balanceflow.topology import Terminals


class Solver:
    """Keeps the graph and the last flow, so that a small change costs little to solve.

    The arguments are those of `max_flow`. Earlier results and the network given stay as they
    are. Use a solver from one thread at a time.
    """

    def __init__(
        self,
        network: Network,
        source: Terminals,
        sink: Terminals,
        *,
        method: str = "auto",
        schedule: Schedule = "sweep",
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        self._runner = ResumingRunner(checked_options(method, schedule, threads, progress))
        self._terminals = checked_terminals(network, source, sink)
        # A private network, whose capacities change in place and so are never handed out.
        self._network = network._with_capacities(network.capacities)

    @property
    def network(self) -> Network:
        """A copy of the network as it now stands."""
        return self._network._with_capacities(self._network._capacities)

    def set_capacities(self, arcs: ArrayLike, capacities: Column) -> None:
        """Raise or lower the capacity of one arc or of several, given by index.

        Of an arc given twice, the last capacity holds. After an error, nothing has changed.
        """
        network = self._network
        indices = arc_ids(arcs, network.num_arcs)
        new = amounts(capacities, len(indices), "capacity", lambda at: f"arc {indices[at]}")
        held = network._capacities
        new = matching(new, held, "capacity")
        if new.dtype.kind == "f" != held.dtype.kind:
            network = network._with_capacities(as_floats(held, "capacity"))
        elif new.dtype.kind == "O" != held.dtype.kind:
            network = network._with_capacities(held.astype(object))
        if network.lower_bounds is not None:
            check_lower_bounds(network.lower_bounds[indices], new, indices)
        self._runner.will_change(network._capacities, indices)
        network._capacities[indices] = new
        self._network = network

    def set_terminals(self, source: Terminals, sink: Terminals) -> None:
        """Choose other terminals on the same graph."""
        self._terminals = checked_terminals(self._network, source, sink)

    def max_flow(self, *, acyclic: bool = False) -> MaxFlow:
        """Return a maximum flow of the network as it now stands."""
        self._runner.begin(True, acyclic)
        return run(MaxFlow, self._network, *self._terminals, self._runner)

    def min_cut(self) -> MinCut:
        """Return a minimum cut of the network as it now stands."""
        self._runner.begin(False, False)
        return run(MinCut, self._network, *self._terminals, self._runner)

    def __repr__(self) -> str:
        return f"Solver({self._network!r})"
