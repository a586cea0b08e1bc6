"""Edges whose two nodes are one of a few steps apart, which make a lattice of one dimension.

An image is such a graph, whichever calls have built it.
"""

from collections.abc import Iterator

import numpy as np

from balanceflow.compat.maxflow.moves import add_to_bands, moves_of
from balanceflow.core import Amounts, Nodes
from balanceflow.graph.lattice import Capacities, Lattice, Layout, Offset, opposite, window
from balanceflow.inputs.columns import MAX_CAPACITY

FORWARD, BACKWARD, BOTH = range(3)

# The engine takes no more steps than this.
_MOST_STEPS = 127
# A band is worth its memory if at least one node in so many has an edge in it.
_SPARSEST = 4
# Under so many nodes, a list of edges is solved sooner.
_FEWEST_NODES = 2000


class Bands:
    """Per step and way, the capacities by lower node. An array is read-only once it is solved."""

    def __init__(self, dtype: type) -> None:
        self._dtype = dtype
        self._bands: dict[tuple[int, int], Amounts] = {}

    def copy(self) -> "Bands":
        twin = Bands(self._dtype)
        twin._bands = {key: band.copy() for key, band in self._bands.items()}
        return twin

    def add_grid(
        self,
        cells: range,
        shape: tuple[int, ...],
        offset: Offset,
        capacities: Amounts,
        symmetric: bool,
        num_nodes: int,
    ) -> bool:
        """Add the arcs of an offset on consecutive nodes in C order, if they suit a band."""
        step = int(np.dot(offset, np.cumprod([1, *shape[:0:-1]])[::-1]))
        if not self._suits({abs(step)}, capacities.size, capacities, num_nodes):
            return False
        key = abs(step), BOTH if symmetric else FORWARD if step > 0 else BACKWARD
        is_new, lower = key not in self._bands, window(shape, max(offset, opposite(offset)))
        held = self._band(*key, num_nodes)[cells.start : cells.stop].reshape(shape)[lower]
        if is_new:  # reading fresh memory before writing it takes two page faults
            held[...] = capacities
        else:
            held += capacities
        return True

    def add_listed(self, ends: Nodes, capacities: Amounts, num_nodes: int) -> bool:
        """Add edges that are given by two columns each, if they all suit bands."""
        if num_nodes < _FEWEST_NODES:
            return False
        moves = moves_of(ends, capacities.view(np.int64))
        if not moves or not self._suits(set(map(abs, moves)), len(ends), capacities, num_nodes):
            return False
        bands = {}
        for move, even in moves.items():
            ways = [BOTH] if even else [FORWARD, BACKWARD] if move > 0 else [BACKWARD, FORWARD]
            bands[move] = [self._band(abs(move), way, num_nodes) for way in ways]
        add_to_bands(ends, capacities, bands)
        return True

    def listed(self) -> Iterator[tuple[Nodes, Amounts]]:
        """Yield the ends and the capacities of edges, in two columns each."""
        for (step, way), band in self._bands.items():
            lower = np.flatnonzero(band).astype(np.int32)
            out, back = band[lower], np.zeros(len(lower), band.dtype)
            columns = ((out, back), (back, out), (out, out))[way]
            yield np.column_stack([lower, lower + step]), np.column_stack(columns)

    def lattice(self, source: Amounts, sink: Amounts) -> Lattice:
        offsets, blocks = [], [Capacities.of(source), Capacities.of(sink)]
        for step in sorted(self._steps()):
            forward, backward, both = (self._frozen(step, way, len(source)) for way in range(3))
            shared = None if both is None else Capacities.of(both)
            for move, own in (step, forward), (-step, backward):
                block = (
                    shared if own is None else Capacities.of(own if both is None else own + both)
                )
                if block is not None:
                    offsets.append((move,))
                    blocks.append(block)
        layout = Layout((len(source),), tuple(offsets), None)
        return Lattice(layout, tuple(blocks), "int" if self._dtype is np.int64 else "float")

    def _steps(self) -> set[int]:
        return {step for step, _ in self._bands}

    def _suits(self, steps: set[int], count: int, capacities: Amounts, num_nodes: int) -> bool:
        """Whether these edges fill enough of any new bands, and no sum can overflow."""
        known = self._steps()
        if len(steps | known) > _MOST_STEPS or len(steps - known) * num_nodes > _SPARSEST * count:
            return False
        if self._dtype is not np.int64:
            return True
        held = sum(int(band.max()) for (step, _), band in self._bands.items() if step in steps)
        return held + int(capacities.max()) * capacities.size <= MAX_CAPACITY

    def _band(self, step: int, way: int, num_nodes: int) -> Amounts:
        band = self._bands.get((step, way))
        if band is None:
            band = np.zeros(num_nodes, self._dtype)
        elif len(band) < num_nodes or not band.flags.writeable:
            band = np.pad(band, (0, num_nodes - len(band)))
        self._bands[step, way] = band
        return band

    def _frozen(self, step: int, way: int, num_nodes: int) -> Amounts | None:
        if (band := self._bands.get((step, way))) is None:
            return None
        if len(band) < num_nodes:
            band = self._band(step, way, num_nodes)
        band.flags.writeable = False
        return band[: num_nodes - step]
