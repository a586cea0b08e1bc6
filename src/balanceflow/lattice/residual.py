"""The residual capacities of a grid: its blocks of arcs, loaded into planes and read back."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from balanceflow.core import Integers
from balanceflow.graph.lattice import (
    FROM_SOURCE,
    NEIGHBOURS,
    TO_SINK,
    Capacities,
    Lattice,
    Layout,
    Offset,
    opposite,
    pieces,
    window,
)
from balanceflow.lattice.cell_range import MOST_DIRECTIONS
from balanceflow.lattice.planes import Planes, Way
from balanceflow.lattice.units import NARROW_BITS, Units

# The first axis in memory is the one that slabs divide. It stays first if it has room for so many
# of its longest moves, since turning the arrays costs more than a few slabs gain.
_LONG_AXIS = 64


class Pair(NamedTuple):
    """An offset that leads forward in memory, and the blocks of it and of its opposite, if any."""

    offset: Offset
    step: int
    blocks: tuple[int | None, int | None]


def degree_of(layout: Layout) -> int | None:
    """Return the number of directions, or None if the engine cannot hold these arcs."""
    offsets = [layout.offset(block) for block in _blocks_with_arcs(layout)]
    degree = len({*offsets, *map(opposite, offsets)})
    return degree if len(set(offsets)) == len(offsets) and degree <= MOST_DIRECTIONS else None


class ResidualLattice(Planes):
    """It is empty until the `loading` jobs have run.

    A `lasting` one has room for changes to every pair that is finite.
    """

    def __init__(self, lattice: Lattice, units: Units, lasting: bool) -> None:
        self.lattice, self.units = lattice, units
        shape, axes = lattice.layout.shape, _axes_in_memory(lattice.layout)
        self._axes = axes
        self._strides = [
            math.prod(shape[later] for later in axes[axes.index(axis) + 1 :])
            for axis in range(len(shape))
        ]
        self._pairs = self._paired()
        steps = [pair.step for pair in self._pairs]
        totals = [self._fixed_total(pair, lasting) for pair in self._pairs]
        super().__init__(lattice.layout.num_cells, steps, totals, units.bits <= NARROW_BITS)

    def as_grid(self, per_cell: NDArray[Any]) -> NDArray[Any]:
        """View an array that is in the engine's order of cells in the shape of the grid."""
        shape = [self.lattice.layout.shape[axis] for axis in self._axes]
        return per_cell[: math.prod(shape)].reshape(shape).transpose(np.argsort(self._axes))

    def loading(self) -> Iterator[Callable[[], None]]:
        """Yield jobs that write to separate places."""
        yield self._load_terminals
        for pair, (forward, backward) in zip(self._pairs, self.ways, strict=True):
            if backward[1]:
                yield partial(self._load_fixed, pair, forward)
                continue
            for block, way in zip(pair.blocks, (forward, backward), strict=True):
                if block is not None:
                    yield partial(self._load, block, self._plane(pair, way))

    def counts(self, block: int) -> Integers:
        """The capacities of a block in units, per cell of its window."""
        return self.units.count(self.lattice.spread(block))

    def widest_arcs(self) -> list[tuple[float, float]]:
        def widest(block: int | None) -> float:
            if block is None:
                return 0
            given = self.lattice.capacities[block]
            return math.inf if given.unlimited else given.largest

        return [(widest(pair.blocks[0]), widest(pair.blocks[1])) for pair in self._pairs]

    def flows(self, block: int) -> Integers:
        """The flow of a block of neighbours, per cell of its window that has an arc."""
        counts = self.counts(block)
        if counts.size:
            pair, (way, _) = self._find(block)
            counts -= (self._plane(pair, way) ^ way[1]) + np.int64(way[2])
        return np.maximum(counts, 0, out=counts)

    def change_to(self, lattice: Lattice) -> Integers | None:
        """Keep what fits of the flow, and return the cells concerned; or None, and be of no use."""
        if _outline(lattice) != _outline(self.lattice):
            return None
        touched = [np.empty(0, np.int64)]
        for block in lattice.layout.blocks:
            if lattice.capacities[block] is self.lattice.capacities[block]:
                continue
            old, new = self.lattice.spread(block), lattice.spread(block)
            differs, exists = old != new, lattice.layout.exists(block)
            places = np.flatnonzero(differs if exists is None else differs & exists)
            where = np.unravel_index(places, old.shape)
            gains = self.units.count(new[where]) - self.units.count(old[where])
            corner = [part.start for part in lattice.layout.tails(block)]
            tails = np.dot(self._strides, np.add(where, np.c_[corner]))
            if block < NEIGHBOURS:
                self.excess[tails] += gains if block == FROM_SOURCE else -gains
            elif (heads := self._widen(block, tails, gains)) is not None:
                touched.append(heads)
            else:
                return None
            touched.append(tails)
        self.lattice = lattice
        return np.concatenate(touched)

    def _paired(self) -> list[Pair]:
        layout = self.lattice.layout
        blocks = {layout.offset(block): block for block in _blocks_with_arcs(layout)}
        steps = {at: int(np.dot(at, self._strides)) for at in (*blocks, *map(opposite, blocks))}
        ahead = sorted((step, at) for at, step in steps.items() if step > 0)
        return [Pair(at, step, (blocks.get(at), blocks.get(opposite(at)))) for step, at in ahead]

    def _given(self, pair: Pair) -> list[Capacities]:
        return [self.lattice.capacities[block] for block in pair.blocks if block is not None]

    def _fixed_total(self, pair: Pair, lasting: bool) -> int | None:
        """Return the sum of the pair's two capacities, if one plane is to hold it."""
        given = self._given(pair)
        if any(part.values.ndim or (lasting and not part.unlimited) for part in given):
            return None
        return sum(int(self.units.count(part.values)) for part in given)

    def _plane(self, pair: Pair, way: Way) -> NDArray[Any]:
        return self.as_grid(self.stored[way[0] :])[window(self.lattice.layout.shape, pair.offset)]

    def _find(self, block: int) -> tuple[Pair, tuple[Way, Way]]:
        """Return the pair of a block, the way of its arcs, and that of their opposites."""
        place = next(place for place, pair in enumerate(self._pairs) if block in pair.blocks)
        pair, (forward, backward) = self._pairs[place], self.ways[place]
        return pair, (forward, backward) if block == pair.blocks[0] else (backward, forward)

    def _load_terminals(self) -> None:
        excess, sink = self.as_grid(self.excess), self.lattice.spread(TO_SINK)
        clip = self.units.clips(self.lattice.capacities[TO_SINK])
        self._load(FROM_SOURCE, excess)
        for piece in pieces(sink.shape):
            excess[piece] -= self.units.count(sink[piece], clip=clip)

    def _load(self, block: int, plane: NDArray[Any]) -> None:
        capacities, values = self.lattice.capacities[block], self.lattice.spread(block)
        clip = self.units.clips(capacities)
        for piece in pieces(values.shape) if clip else [slice(None)]:
            self.units.count(values[piece], clip=clip, out=plane[piece])
        if not capacities.values.ndim and (exists := self.lattice.layout.exists(block)) is not None:
            plane *= exists

    def _load_fixed(self, pair: Pair, way: Way) -> None:
        """Where there is no pair, the least number closes both of its arcs."""
        forward, backward = pair.blocks
        self.stored[way[0] : way[0] + len(self.excess)] = -1 << 8 * self.stored.itemsize - 1
        count = 0 if forward is None else self.units.count(self.lattice.capacities[forward].values)
        exists = self.lattice.layout.exists(forward or backward or 0)
        np.copyto(self._plane(pair, way), int(count), where=True if exists is None else exists)

    def _widen(self, block: int, tails: Integers, gains: Integers) -> Integers | None:
        """Add to some capacities and return the arcs' heads, unless one plane holds the pair."""
        if not len(tails):
            return tails
        pair, (along, against) = self._find(block)
        if along[0] == against[0]:
            return None
        heads = tails + (pair.step if block == pair.blocks[0] else -pair.step)
        keepers = np.minimum(tails, heads)
        room = self.stored[along[0] + keepers] + gains
        returned = np.maximum(-room, 0)
        self.stored[along[0] + keepers] = room + returned
        self.stored[against[0] + keepers] -= returned
        self.excess[tails] += returned
        self.excess[heads] -= returned
        return heads


def _outline(lattice: Lattice) -> tuple[object, ...]:
    layout = lattice.layout
    return layout.shape, layout.offsets, id(layout.mask), lattice.kind


def _blocks_with_arcs(layout: Layout) -> list[int]:
    return [block for block in layout.blocks[NEIGHBOURS:] if all(layout.extent(block))]


def _axes_in_memory(layout: Layout) -> list[int]:
    """Put first the axis along which the fewest arcs cross from one slab to the next."""
    axes, offsets = range(len(layout.shape)), list(map(layout.offset, _blocks_with_arcs(layout)))
    moves = [max((abs(offset[axis]) for offset in offsets), default=0) for axis in axes]
    first = max(axes, key=lambda axis: min(layout.shape[axis] / max(moves[axis], 1), _LONG_AXIS))
    return [first, *(axis for axis in axes if axis != first)]
