"""Split a lattice into parts that two threads solve on their own, and then solve the whole.

Where most cells have terminal arcs, the parts are slabs that fit the cache (after Liu and Sun,
2010), and diffusion does most of their work. With a few seeds, they are the two sides of a guess at
the cut. Excesses IBFS finishes the work, or if it is slow, pseudoflow. The parts depend on the
lattice alone, so no bit of the answer depends on the threads.
"""

import math
from enum import Enum
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from balanceflow.core import Integers, Mask
from balanceflow.graph.lattice import FROM_SOURCE, NEIGHBOURS, TO_SINK, Lattice
from balanceflow.lattice.diffusion import Diffusion
from balanceflow.lattice.forests import Forests
from balanceflow.lattice.jobs import share
from balanceflow.lattice.pseudoflow import Pseudoflow
from balanceflow.lattice.residual import ResidualLattice
from balanceflow.lattice.units import Units
from balanceflow.lattice.watershed import Watershed

SOURCE_SIDE, SINK_SIDE = 1, -1
UNLIMITED = 2**63 - 1
# A slab has at least so many cells, and is at least so many times as long as the longest step.
_SLAB_CELLS = 1 << 16
_SLAB_STEPS = 16
# Two halves take longer together than the whole, and leave much of its work.
_FEWEST_SLABS = 4
# If under this share of the cells have terminal arcs, paths are long and slabs achieve little.
_FEW_SEEDS = 0.05
# A prime, so that the cells which are counted for that lie in all rows and columns.
_SAMPLING = 17
# A guess is of use if a typical arc is this many times as wide as the average one in its cut.
_NARROW = 3
# A poor guess still shows that a picture has edges if this share of its arcs are so many times
# narrower than typical. Among random capacities, one in _FAINT is.
_EDGE_SHARE, _FAINT = 1 / 8, 16
# Seeds that can pass on no more than so many typical arcs do need only a few paths.
_FEW_PATHS = 16
# The passes that each side of a guess may take. It has needed up to ten.
_SIDE_PASSES = 30
# Seeds that can fill this share of a cross-section crowd the whole grid, as across a seam.
_CROWDED = 0.5
# Under so many cells, starting a thread takes longer than it saves.
_CELLS_FOR_TWO = 1 << 17
# A slab is left unfinished after so many passes, which also bounds the wait after Ctrl-C.
_SLAB_PASSES = 200
# The turns of diffusion, in sweeps. Another follows if over _UNSETTLED of the cells still need a
# scan, which costs as much as dozens of sweeps do, and the last left under _SETTLING of them.
_SWEEPS = (2, 2, 4)
_UNSETTLED, _SETTLING = 0.04, 0.8
# Forests of slabs that are deeper than this mislead the search on the whole, and are planted anew.
_SHALLOW = 30


class Left(Enum):
    """What the parts leave to do. A number is of the passes that the search gets for it."""

    LITTLE = 6
    SOME = 16
    ALL = "for pseudoflow in waves"
    SEAM = "for pseudoflow from the deepest root, which is twice as fast at this"


class LatticeEngine:
    """A lattice in whole units and the work done on it so far. An error or Ctrl-C ends its use."""

    def __init__(self, lattice: Lattice, units: Units, threads: int | None, lasting: bool) -> None:
        self.graph = graph = ResidualLattice(lattice, units, lasting)
        self.threads = threads if len(graph.excess) >= _CELLS_FOR_TWO else 1
        self.work = 0
        self._forests: Forests | None = None
        share(graph.loading(), self.threads)

    def change_to(self, lattice: Lattice) -> bool:
        """Take on other capacities, if the arcs are the same. Otherwise be of no more use."""
        touched = self.graph.change_to(lattice)
        if touched is not None and self._forests is not None:
            self._forests.repair(touched)
        return touched is not None

    def cut(self, passes: int | None, *, search_only: bool) -> tuple[Mask, Mask] | None:
        """Return the smallest and the largest source side.

        With a limit on the passes of pseudoflow, return None if they are not enough.
        """
        size, self.work = len(self.graph.excess), 0
        left = self._start(search_only)
        if left in (Left.SEAM, Left.ALL) or not self._search(None if search_only else left.value):
            if not self._settle(SINK_SIDE, [SINK_SIDE], passes, in_waves=left is not Left.SEAM):
                return None
            self._search(None)
        assert self._forests is not None
        smallest, largest = np.empty(size, bool), np.empty(size, bool)
        self._forests.mark(smallest, largest)
        as_grid = self.graph.as_grid
        return np.ascontiguousarray(as_grid(smallest)), np.ascontiguousarray(as_grid(largest))

    def flows(self, smallest: Mask, largest: Mask) -> list[Integers]:
        """After `cut`, return a maximum flow: for each block, per cell of its window."""
        graph = self.graph
        supplies, demands = graph.counts(FROM_SOURCE), graph.counts(TO_SINK)
        self._return_surplus(np.where(smallest, supplies, -demands), smallest, largest)
        excess = graph.as_grid(graph.excess)
        supplies -= np.maximum(excess, 0)
        demands += np.minimum(excess, 0)
        return [supplies, demands, *map(graph.flows, graph.lattice.layout.blocks[NEIGHBOURS:])]

    def _start(self, search_only: bool) -> Left:
        """Solve the parts, unless there are forests to go on with."""
        excess = self.graph.excess
        if self._forests is not None:
            return Left.SOME
        if np.count_nonzero(excess[::_SAMPLING]) * _SAMPLING >= _FEW_SEEDS * len(excess):
            self._forests = self._from_slabs()
            return Left.SOME
        return Left.SOME if search_only or not self.graph.is_two_way() else self._from_seeds()

    def _search(self, passes: int | None) -> bool:
        """Grow both forests fully, and return whether the passes were enough."""
        if self._forests is None:
            self._forests = Forests(self.graph, 0, len(self.graph.excess)).plant()
        before = self._forests.work
        done = self._forests.run(self._work_of(passes), fully=True)
        self.work += self._forests.work - before
        return done

    def _from_seeds(self) -> Left:
        """Send flow across a guess at the cut, if there is a good one."""
        graph, sample = self.graph, self.graph.sample()
        typical = float(sample[len(sample) // 2]) if len(sample) else math.inf
        shed = Watershed(graph, 0, len(graph.excess))
        bound = _most_from_seeds(graph, shed)
        if bound / typical <= _FEW_PATHS:
            return Left.LITTLE
        shed.flood(sample)
        self.work += shed.work
        room, arcs, faint = shed.border(SOURCE_SIDE, typical / _FAINT)
        if room * _NARROW > arcs * typical:
            crowded = bound > _CROWDED * graph.cross_section * typical
            return Left.SEAM if crowded and faint < _EDGE_SHARE * arcs else Left.ALL
        if arcs:
            # More than the seeds can pass on would have to come all the way back.
            shed.fill(bound / room)
            self._settle(shed.sides, [SOURCE_SIDE, SINK_SIDE], _SIDE_PASSES)
        return Left.LITTLE

    def _settle(
        self, labels: ArrayLike, sides: list[int], passes: int | None, *, in_waves: bool = True
    ) -> bool:
        """Run pseudoflow on the cells whose labels have these signs, and say whether it ended."""
        self._forests, self.graph.nodes["label"] = None, labels
        forests = {side: Pseudoflow(self.graph, 0, len(self.graph.excess)) for side in sides}
        work = self._work_of(passes)
        jobs = [partial(forests[side].run, side, work, in_waves=in_waves) for side in sides]
        done = all(share(jobs, self.threads))
        self.work += sum(forest.work for forest in forests.values())
        return done

    def _work_of(self, passes: int | None) -> int:
        one = len(self.graph.excess) * (1 + len(self.graph.directions))
        return UNLIMITED if passes is None else passes * one

    def _from_slabs(self) -> Forests | None:
        """Solve the slabs, and return their forests as those of the whole if they are of use."""
        graph, size = self.graph, len(self.graph.excess)
        count = size // max(_SLAB_CELLS, _SLAB_STEPS * graph.reach) // 2 * 2
        if count < _FEWEST_SLABS:
            whole, self.work = _planted(graph, 0, size)
            return whole
        bounds = [size * slab // count for slab in range(count + 1)]
        jobs = [partial(_solve_slab, graph, *ends) for ends in pairwise(bounds)]
        source_depths, sink_depths, work = zip(*share(jobs, self.threads), strict=True)
        self.work = sum(work)
        if max(*source_depths, *sink_depths) > _SHALLOW:
            return None
        whole = Forests(graph, 0, size)
        whole.inherit(max(source_depths), max(sink_depths), bounds[1:-1])
        return whole

    def _return_surplus(self, allowed: Integers, smallest: Mask, largest: Mask) -> None:
        """Leave no cell more excess, or deficit, than its terminal arc can give up.

        Such a cell got it from others on its side of the cut, and those are made to take it back.
        """
        graph, excess = self.graph, self.graph.as_grid(self.graph.excess)
        if not np.any(abs(excess) > abs(allowed)):
            return
        labels = np.empty(excess.size, np.int8)
        graph.as_grid(labels)[...] = np.where(smallest, SINK_SIDE, ~largest * SOURCE_SIDE)
        excess -= allowed
        self._settle(labels, [SOURCE_SIDE, SINK_SIDE], None)
        excess += allowed


def _most_from_seeds(graph: ResidualLattice, shed: Watershed) -> float:
    """Before the flood, bound the flow by what either side's seeds hold and can pass on."""
    seeds = graph.excess[shed.sides != 0]
    held = seeds.clip(min=0).sum(dtype=float), -seeds.clip(max=0).sum(dtype=float)
    return float(min(*held, shed.border(SOURCE_SIDE)[0], shed.border(SINK_SIDE)[0]))


def _planted(graph: ResidualLattice, low: int, high: int) -> tuple[Forests, int]:
    """Settle what neighbours can. Return forests for the rest, and the work so far."""
    diffusion, before = Diffusion(graph, low, high), math.inf
    if not graph.is_two_way():
        # Excess that is spread over a tall stack must all be gathered again, a path at a time.
        diffusion.cancel()
        return Forests(graph, low, high).plant(), 0
    for sweeps in _SWEEPS:
        diffusion.run(sweeps)
        forests = Forests(graph, low, high).plant()
        if not _UNSETTLED * (high - low) < forests.unscanned < _SETTLING * before:
            break
        before = forests.unscanned
    return forests, diffusion.work


def _solve_slab(graph: ResidualLattice, low: int, high: int) -> tuple[int, int, int]:
    """Return the depths of the two forests, endless if they are of no use, and the work."""
    forests, work = _planted(graph, low, high)
    if not forests.run(_SLAB_PASSES * (high - low) * (1 + len(graph.directions)), fully=False):
        return UNLIMITED, UNLIMITED, work + forests.work
    return *forests.depths, work + forests.work
