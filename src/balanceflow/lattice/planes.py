"""Residual capacities in one plane of numbers per direction, for cells that are a step apart.

The two arcs between a cell and its neighbour are a *pair*, stored at the one that comes first in
memory. If each of the two has one capacity for all cells, a single plane holds the pair.
"""

from abc import ABC, abstractmethod
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from balanceflow.core import Integers
from balanceflow.graph.buffers import empty_array
from balanceflow.graph.residual import spread_places
from balanceflow.lattice.cell_range import NODE

# As in cell_range.pxd: `at`, `flip` and `base`.
Way: TypeAlias = tuple[int, int, int]

# Planes lie an odd number of cache lines apart, or else a cell's arcs would evict each other.
_LINE = 16
# About so many arcs tell what is typical.
_SAMPLE = 1000
# Opposite directions are alike if their widest arcs differ by no more than this factor.
_ALIKE = 4


class Planes(ABC):
    """A pseudoflow: every terminal arc is full, and cells keep what they cannot pass on.

    `steps` rise from above 0. Where one plane is to hold a step's pairs, `totals` has the sum of
    their two capacities. All arcs start closed, and the excesses unset.
    """

    def __init__(self, size: int, steps: list[int], totals: list[int | None], narrow: bool) -> None:
        self.excess, self.nodes = empty_array(size, np.int64), empty_array(size, NODE)
        self.steps, self.reach = steps, max(steps, default=0)
        self.cross_section = sum(steps)  # in pairs
        # Per step, its forward arc and its backward arc, as seen from the cell that stores them.
        self.ways: list[tuple[Way, Way]] = []
        at, stride = 0, (size // _LINE + 1 | 1) * _LINE
        for total in totals:
            back = (at + stride, 0, 0) if total is None else (at, -1, total + 1)
            self.ways.append(((at, 0, 0), back))
            at = back[0] + stride
        # np.zeros may clear its memory before it asks for huge pages. Bytes are cleared fastest.
        self.stored: NDArray[Any] = empty_array(at, np.int32 if narrow else np.int64)
        self.stored.view(np.uint8).fill(0)

    @property
    def directions(self) -> list[tuple[int, Way, Way]]:
        """The step, the arc out and the arc back of each direction, by rising step."""
        ahead = [(step, *ways) for step, ways in zip(self.steps, self.ways, strict=True)]
        behind = [(-step, _moved(back, -step), _moved(out, -step)) for step, out, back in ahead]
        return behind[::-1] + ahead

    @abstractmethod
    def widest_arcs(self) -> list[tuple[float, float]]:
        """Per step, the greatest capacity that was given in each of its two directions."""

    def is_two_way(self) -> bool:
        """Whether opposite arcs are alike, as in a picture and not in a stack of labels."""
        return all(max(widths) <= _ALIKE * min(widths) for widths in self.widest_arcs())

    def sample(self) -> Integers:
        """The residual capacities of some open arcs from all over the cells, in rising order."""
        sample = np.sort(self._sampled_pairs(0, len(self.excess)), axis=None)
        return sample[sample > 0]

    def full_share(self, low: int, high: int) -> float:
        """Of some edges at these cells, the share that have room only one way."""
        ahead, back = (self._sampled_pairs(low, high) > 0).transpose(1, 0, 2)
        return int(np.count_nonzero(ahead != back)) / max(int(np.count_nonzero(ahead | back)), 1)

    def _sampled_pairs(self, low: int, high: int) -> Integers:
        """Residual capacities by step, direction and cell."""
        cells = low + spread_places(_SAMPLE // max(2 * len(self.ways), 1) + 1, high - low)
        at, flip, base = np.array(self.ways, np.int64).reshape(-1, 2, 3, 1).transpose(2, 0, 1, 3)
        kind = self.stored.dtype  # where there is no edge, the sum is meant to wrap below 0
        rooms = (self.stored[at + cells] ^ flip.astype(kind)) + base.astype(kind)
        return np.asarray(rooms, np.int64)


def _moved(way: Way, step: int) -> Way:
    return way[0] + step, way[1], way[2]
