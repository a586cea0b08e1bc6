"""The integer problem that every engine solves and that every other problem is reduced to."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Nodes: TypeAlias = NDArray[np.int32]
Integers: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Schedule: TypeAlias = Literal["sweep", "paper"]
# Called with the round, the flow so far and an upper bound on the maximum.
Progress: TypeAlias = Callable[[int, int, int], None]


# Instance and Solution are not frozen, because that would add a fifth to the time of a small solve.
@dataclass(slots=True)
class Instance:
    """A validated problem: contiguous arrays, capacities in 0..2^63-1, source != sink."""

    tails: Nodes
    heads: Nodes
    capacities: Integers
    num_nodes: int
    source: int
    sink: int


@dataclass(frozen=True, slots=True)
class Options:
    """How to solve. `threads=None` leaves the count to the engine; no answer depends on it."""

    method: str = "auto"
    schedule: Schedule = "sweep"
    threads: int | None = None
    progress: Progress | None = None


@dataclass(frozen=True, slots=True)
class Stats:
    """The work that an engine did. A count that does not apply to the engine is 0."""

    rounds: int = 0
    sweeps: int = 0
    toggles: int = 0
    edge_visits: int = 0


@dataclass(slots=True)
class Solution:
    """An engine's answer. `flow` and `largest_source_side` are None if only a cut was asked for."""

    value: int
    flow: Integers | None
    source_side: Mask
    largest_source_side: Mask | None
    method: str
    stats: Stats
