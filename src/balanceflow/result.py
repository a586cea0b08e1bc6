"""What a solve returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from balanceflow.core import Mask, Stats
from balanceflow.topology import Topology


@dataclass(frozen=True, eq=False, repr=False)
class MinCut:
    """A minimum cut."""

    value: Any
    gap: float
    method: str
    stats: Stats
    source_side: Mask
    _topology: Topology

    @cached_property
    def cut_arcs(self) -> NDArray[np.intp]:
        side, topology = self.source_side, self._topology
        return np.flatnonzero(side[topology.tails] & ~side[topology.heads])

    def __repr__(self) -> str:
        return f"{type(self).__name__}(value={self.value!r}, method={self.method!r})"


@dataclass(frozen=True, eq=False, repr=False)
class MaxFlow(MinCut):
    """A maximum flow, with the minimum cut that proves it."""

    flow: NDArray[Any]
    largest_source_side: Mask
