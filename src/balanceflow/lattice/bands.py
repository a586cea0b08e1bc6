"""Listed arcs whose ends lie one of a few steps apart, as the cells of a picture or a mine do.

Their matrix has a few bands, and each becomes a plane. The shape of the grid need not be known: a
step that would leave it is a closed arc.
"""

import math
from functools import partial
from typing import Self

import numpy as np

from balanceflow.core import Instance, Integers
from balanceflow.graph.buffers import empty_array
from balanceflow.lattice.band_arcs import BandArcs, settle_terminals
from balanceflow.lattice.jobs import share
from balanceflow.lattice.planes import Planes
from balanceflow.lattice.units import NARROW_BITS

# No excess may pass this, so that the difference of two fits 64 bits.
MOST_EXCESS = (1 << 62) - 1
# An arc is faint if a typical one is so many times as wide.
_FAINT = 4
# Faint arcs line up if chance would give so many standard deviations fewer of them side by side.
_BEYOND_CHANCE = 4


class Bands(Planes):
    """Every node is a cell, though the terminals have no edges. Inner arcs are clipped at `limit`.

    A step is given with the widest arc that was seen ahead and back.
    """

    demand: int  # the capacity into the sink

    def __init__(self, instance: Instance, steps: list[tuple[int, int, int]], limit: int) -> None:
        lengths, narrow = [length for length, _, _ in steps], limit <= 1 << NARROW_BITS
        super().__init__(instance.num_nodes, lengths, [None] * len(steps), narrow)
        self._instance, self._widest = instance, [(ahead, back) for _, ahead, back in steps]
        self._arcs = BandArcs(instance, self.directions, self.stored, limit)

    @classmethod
    def of(
        cls,
        instance: Instance,
        steps: list[tuple[int, int, int]],
        excess: Integers,
        terminals: tuple[int, int, int],
        threads: int | None,
    ) -> Self | None:
        """Load an instance, given what `fold` made of it. Return None if planes cannot hold it.

        Clipping changes no minimum cut if a terminal's own cut is under the limit.
        """
        supply, demand, most_held = terminals
        limit = (MOST_EXCESS - most_held) // (2 * len(steps))
        widest = max(max(ahead, back) for _, ahead, back in steps)
        if min(widest, supply, demand) < 1 << NARROW_BITS:
            limit = min(limit, 1 << NARROW_BITS)
        if min(widest, supply, demand) >= limit:
            return None
        bands = cls(instance, steps, limit)
        bands.excess, bands.demand = excess, demand
        halves = [partial(bands._arcs.load, half) for half in range(2)]
        counts, largest = zip(*share(halves, threads), strict=True)
        # An arc with another step makes a count negative, and parallel arcs fill too few places.
        is_whole = min(counts) >= 0 and sum(counts) == bands._arcs.count_open(threads)
        return bands if is_whole and min(max(largest), supply, demand) < limit else None

    def widest_arcs(self) -> list[tuple[float, float]]:
        return [*self._widest]

    def has_edges(self) -> bool:
        """Whether faint arcs lie side by side, as along the edges in a picture."""
        sample, at = self.sample(), self.ways[-1][0][0]
        plane = self.stored[at : at + len(self.excess) - self.reach]
        faint = plane <= (sample[len(sample) // 2] // _FAINT if len(sample) else 0)
        by_chance = int(np.count_nonzero(faint)) ** 2 / len(faint)
        lined_up = np.count_nonzero(faint[self.steps[0] :] & faint[: -self.steps[0]])
        return bool(lined_up > by_chance + _BEYOND_CHANCE * math.sqrt(by_chance))

    def flows(self, threads: int | None, *, is_last: bool = False) -> Integers:
        """Return the flow of the inner arcs.

        The last call also gives that of the others, and takes what it can of the excesses off them.
        It uses up the capacities of a disposable instance.
        """
        capacities = self._instance.capacities
        is_spare = is_last and self._instance.disposable
        flow = capacities if is_spare else empty_array(len(capacities), np.int64)
        jobs = [partial(settle_terminals, self._instance, flow, self.excess)] if is_last else []
        halves = [partial(self._arcs.write_flows, flow, half) for half in range(2)]
        share([*jobs, *halves], threads)
        return flow
