"""What all engines share: the integer problem, the interface that solves it, and its answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

Nodes: TypeAlias = NDArray[np.int32]
Integers: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
# int64, float64, or objects: Python ints or Fractions, and math.inf.
Amounts: TypeAlias = NDArray[Any]
# Some nodes, and a finite amount for each.
ByNode: TypeAlias = tuple[Nodes, Amounts]
Schedule: TypeAlias = Literal["sweep", "paper"]
# Called with the round, the flow so far and an upper bound on the maximum.
Progress: TypeAlias = Callable[[int, int, int], object]


# Instance and Answer are not frozen, because that would add a fifth to the time of a small solve.
@dataclass(slots=True)
class Instance:
    """A validated problem: contiguous arrays, capacities in 0..2^63-1, source != sink."""

    tails: Nodes
    heads: Nodes
    capacities: Integers
    num_nodes: int
    source: int
    sink: int
    # Whether an engine that is not lasting may write the flow over the capacities.
    disposable: bool = False


@dataclass(frozen=True, slots=True)
class Options:
    """How to solve. `threads=None` leaves the count to the engine; no answer depends on it."""

    method: str = "auto"
    schedule: Schedule = "sweep"
    threads: int | None = None
    progress: Progress | None = None
    # Internal: the benchmark turns it off, to measure an engine on the graph as given.
    shrink: bool = True

    def report_done(self, value: int) -> None:
        """Make the one report of progress of an engine that has no rounds."""
        if self.progress is not None:
            self.progress(1, value, value)

    def counting_on(self, before: int, unit: int = 1) -> "Options":
        """Make reports of progress, in this unit, include the value so far.

        A pseudoflow's can be below 0.
        """
        report = self.progress
        if report is None:
            return self

        def progress(count: int, low: int, high: int) -> object:
            return report(count, max(before + unit * low, 0), before + unit * high)

        return replace(self, progress=progress)


@dataclass(frozen=True, slots=True)
class Stats:
    """The work that an engine did. A count that does not apply to the engine is 0."""

    rounds: int = 0
    sweeps: int = 0
    toggles: int = 0
    edge_visits: int = 0


@dataclass(slots=True)
class Answer:
    """A solution on its way from an engine, through the reductions, into a result.

    `flow` and `largest_source_side` are None if only a cut was asked for.
    """

    value: Any
    flow: Amounts | None
    source_side: Mask
    largest_source_side: Mask | None
    method: str
    stats: Stats
    # The rest is for the reductions to fill in.
    gap: float = 0
    # Set only where the cut is more than the arcs or edges that leave `source_side`.
    cut_arcs: NDArray[np.intp] | None = None
    cut_nodes: Sequence[int] = ()
    # If set, the sides speak of these nodes only, and all others are isolated.
    nodes: Nodes | None = None
    # The finite supplies and demands, and the net flow that counts against each.
    quotas: ByNode | None = None
    quota_flows: Amounts | None = None


class Engine(Protocol):
    """An integer problem and the work done on it so far. An error or Ctrl-C ends its use.

    Only an engine that was started as lasting can be changed or asked twice. It writes the changes
    into the problem that it was started on.
    """

    def solve(self, options: Options, with_flow: bool) -> Answer:
        """Find a minimum cut of the problem as it now stands, and a maximum flow if `with_flow`."""

    def set_capacities(self, arcs: NDArray[np.intp], capacities: Integers) -> None:
        """Give valid capacities to valid arcs. Of an arc named twice, the last one holds."""

    def set_terminals(self, source: int, sink: int) -> None:
        """Choose two other valid, distinct terminals."""
