"""A graph on the cells of an array, whose arcs are described by a few offsets.

The arcs come in *blocks*: those from the source, those to the sink, and one block per offset.
A block's *window* is the box of cells that its arcs leave, and its arcs are in the window's C
order. Cells outside the mask keep their numbers and their two terminal arcs, without capacity.
"""

import math
import operator
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from balanceflow.core import Amounts, Integers, Mask, Nodes

Offset: TypeAlias = tuple[int, ...]
Window: TypeAlias = tuple[slice, ...]
Kind: TypeAlias = Literal["int", "float", "fraction"]

# The blocks of the terminal arcs, and the first block of an offset.
FROM_SOURCE, TO_SINK, NEIGHBOURS = range(3)
# So many entries at a time keep NumPy's temporary arrays in the cache.
_PIECE = 1 << 16
# A program that cuts many patches would spend most of its time on their layout. So this many are
# kept, and with up to so many arcs also the lists of their ends.
_KEPT_LAYOUTS, _KEPT_ARCS = 16, 20_000


@dataclass(frozen=True, eq=False)
class Layout:
    """Which arcs there are."""

    shape: tuple[int, ...]
    offsets: tuple[Offset, ...]
    mask: Mask | None

    @staticmethod
    def of(shape: tuple[int, ...], offsets: tuple[Offset, ...], mask: Mask | None) -> "Layout":
        return _without_mask(shape, offsets) if mask is None else Layout(shape, offsets, mask)

    @cached_property
    def num_cells(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def num_arcs(self) -> int:
        return int(self.starts[-1])

    @cached_property
    def blocks(self) -> range:
        return range(NEIGHBOURS + len(self.offsets))

    @cached_property
    def starts(self) -> Integers:
        """The index of each block's first arc, and then the number of arcs."""
        counts = (
            math.prod(self.extent(block)) if exists is None else np.count_nonzero(exists)
            for block, exists in enumerate(map(self.exists, self.blocks))
        )
        return np.cumsum([0, *map(int, counts)], dtype=np.int64)

    def offset(self, block: int) -> Offset:
        return self.offsets[block - NEIGHBOURS] if block >= NEIGHBOURS else (0,) * len(self.shape)

    def tails(self, block: int) -> Window:
        return self._windows[block]

    def heads(self, block: int) -> Window:
        return window(self.shape, opposite(self.offset(block)))

    def extent(self, block: int) -> tuple[int, ...]:
        return self._extents[block]

    def exists(self, block: int) -> Mask | None:
        """Per cell of the window, whether it has the arc. None if all have."""
        if self.mask is None or block < NEIGHBOURS:
            return None
        return self.mask[self.tails(block)] & self.mask[self.heads(block)]

    def by_arc(self, blocks: Iterable[NDArray[Any]], dtype: DTypeLike) -> NDArray[Any]:
        """Turn each block's entries, per cell of its window or one for all, into one per arc."""
        joined, starts = np.empty(self.num_arcs, dtype), self.starts.tolist()
        for block, values in enumerate(blocks):
            part = joined[starts[block] : starts[block + 1]]
            if values.ndim == 0:
                part.fill(values.item())
            elif (exists := self.exists(block)) is None:
                part.reshape(values.shape)[...] = values
            else:
                part[...] = values[exists]
        return joined

    def places(self, block: int, arcs: Integers) -> Integers:
        """Return where these arcs of a block are in its flat window."""
        ranks, exists = arcs - self.starts[block], self.exists(block)
        places: Integers = ranks if exists is None else np.flatnonzero(exists)[ranks]
        return places

    def listed_ends(self) -> tuple[Nodes, Nodes]:
        if self.num_arcs > _KEPT_ARCS:
            return self._list_ends()
        tails, heads = self._kept_ends
        return tails.copy(), heads.copy()

    def _list_ends(self) -> tuple[Nodes, Nodes]:
        cells = np.arange(self.num_cells, dtype=np.int32).reshape(self.shape)
        tails = [cells[self.tails(block)] for block in self.blocks]
        heads = [cells[self.heads(block)] for block in self.blocks]
        tails[FROM_SOURCE], heads[TO_SINK] = np.array(cells.size), np.array(cells.size + 1)
        return self.by_arc(tails, np.int32), self.by_arc(heads, np.int32)

    _kept_ends = cached_property(_list_ends)

    @cached_property
    def _windows(self) -> list[Window]:
        return [window(self.shape, self.offset(block)) for block in self.blocks]

    @cached_property
    def _extents(self) -> list[tuple[int, ...]]:
        return [tuple(part.stop - part.start for part in box) for box in self._windows]


@lru_cache(_KEPT_LAYOUTS)
def _without_mask(shape: tuple[int, ...], offsets: tuple[Offset, ...]) -> Layout:
    return Layout(shape, offsets, None)


@dataclass(frozen=True, eq=False)
class Capacities:
    """Those of one block, in any NumPy type that holds them exactly."""

    values: Amounts  # per cell of the window, and 0 where it has no arc; or one number for all
    largest: Any  # of the finite ones
    unlimited: bool  # whether any is infinite

    @classmethod
    def of(cls, values: Amounts) -> "Capacities":
        largest = np.asarray(values.max(initial=0)).item()
        if unlimited := largest == math.inf:
            largest = np.asarray(values.max(initial=0, where=values != math.inf)).item()
        return cls(values, largest, unlimited)

    @cached_property
    def is_whole(self) -> bool:
        if self.values.dtype.kind != "f":
            return True
        values = np.atleast_1d(self.values)
        return not self.largest % 1 and all(
            np.array_equal(np.floor(values[piece]), values[piece]) for piece in pieces(values.shape)
        )


@dataclass(frozen=True, eq=False)
class Lattice:
    """A layout with the capacities of each block. Blocks may share them, and none ever change."""

    layout: Layout
    capacities: tuple[Capacities, ...]
    kind: Kind

    @property
    def is_whole(self) -> bool:
        """Whether no capacity has a fraction. The terminals' come last, as most may be 0."""
        return self.kind == "int" or all(block.is_whole for block in reversed(self.capacities))

    def spread(self, block: int) -> Amounts:
        """The capacities per cell of the window. One number also stands where there is no arc."""
        return np.broadcast_to(self.capacities[block].values, self.layout.extent(block))


def window(shape: tuple[int, ...], offset: Offset) -> Window:
    """Return the cells from which the offset stays in the grid."""
    moves = zip(shape, offset, strict=True)
    return tuple(
        slice(max(-move, 0), size - max(move, 0)) if abs(move) < size else slice(0, 0)
        for size, move in moves
    )


def opposite(offset: Offset) -> Offset:
    return tuple(map(operator.neg, offset))


def pieces(shape: tuple[int, ...]) -> Iterator[slice]:
    """Cut the first axis into parts of a convenient size."""
    rows = max(_PIECE // max(math.prod(shape[1:]), 1), 1)
    return (slice(start, start + rows) for start in range(0, shape[0], rows))
