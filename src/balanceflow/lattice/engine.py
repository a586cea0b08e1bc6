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
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from balanceflow.core import Integers, Mask
from balanceflow.lattice.diffusion import Diffusion
from balanceflow.lattice.forests import Forests
from balanceflow.lattice.jobs import share
from balanceflow.lattice.planes import Planes
from balanceflow.lattice.pseudoflow import Pseudoflow
from balanceflow.lattice.watershed import Watershed

SOURCE_SIDE, SINK_SIDE = 1, -1
UNLIMITED = 2**63 - 1
# A slab has at least so many cells, and is at least so many times as long as the longest step.
# Smaller ones leave more work, but beat having under _FEW_SLABS to share between the threads.
_SLAB_CELLS, _SLAB_STEPS = 1 << 16, 16
_SMALL_CELLS, _SMALL_STEPS = 1 << 14, 8
_FEW_SLABS = 4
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
_CELLS_FOR_TWO = 1 << 16
# A slab is left unfinished after so many passes, which also bounds the wait after Ctrl-C.
_SLAB_PASSES = 200
# The same where another engine can take over. The whole then gets a multiple of the slabs' work.
_QUICK_SLAB_PASSES, _WHOLE_TO_SLABS = 20, 2
# A two-way slab is stiff if diffusion fills under this share of its edges. Unless the search then
# ends within so many passes, flow has far to go, and pseudoflow is up to four times as fast.
_STIFF, _STIFF_PASSES = 0.06, 6
# Where another engine can take over, pseudoflow gets so many on the whole.
_QUICK_PASSES = 100
# Slabs that take so many on average leave the whole to that engine.
_HARD_SLABS = 17
# The slabs of a mine are benches, and most of its flow crosses them.
_MINE_PASSES = 8
# Where excesses only settle deficits, forests start with so many levels, as most cells are free.
_FIRST_LEVELS = 2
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
    MUCH = "for pseudoflow in waves, which most slabs have needed"
    ALL = "for pseudoflow in waves"
    SEAM = "for pseudoflow from the deepest root, which is twice as fast at this"


class _Slab(NamedTuple):
    work: int
    depths: tuple[int, int] = UNLIMITED, UNLIMITED  # of its forests; endless if they are of no use
    needed_pseudoflow: bool = False


class LatticeEngine:
    """Planes and the work done on them so far. An error or Ctrl-C ends its use.

    Diffusion that `spreads` the excesses finds the cut sooner, but a flow must then return them.
    """

    def __init__(self, graph: Planes, threads: int | None, *, spreads: bool) -> None:
        self.graph, self._spreads = graph, spreads
        self.threads = threads if len(graph.excess) >= _CELLS_FOR_TWO else 1
        self.work, self.has_flow = 0, False
        self._forests: Forests | None = None

    def solve(self, passes: int | None, *, search_only: bool = False) -> bool:
        """Find a minimum cut, and return whether pseudoflow's passes were enough for that."""
        self.work = 0
        left = self._start(search_only, _SLAB_PASSES)
        is_for_search = left in (Left.LITTLE, Left.SOME)
        if not (is_for_search and self._search(None if search_only else left.value)):
            if not self._settle(SINK_SIDE, [SINK_SIDE], passes, in_waves=left is not Left.SEAM):
                return False
            self._search(None)
        return True

    def search_while_quick(self) -> bool:
        """Like `solve` from no flow, but with few passes, and pseudoflow only after hard slabs.

        If slabs find little to do, then so will the search, or the flow has long ways to go.
        """
        is_seeded = has_few_seeds(self.graph.excess)
        left = self._start(False, _QUICK_SLAB_PASSES)
        self.has_flow = left not in (Left.SEAM, Left.ALL)
        if not self.has_flow:
            return False
        if left is Left.MUCH:
            return self._settle(SINK_SIDE, [SINK_SIDE], _QUICK_PASSES) and self._search(None)
        passes = (Left.LITTLE if is_seeded else left).value
        if not is_seeded and self._count_slabs():
            if (spent := self.work / self._work_of(1)) > _HARD_SLABS:
                return False
            fewest = 0 if self.graph.is_two_way() else _MINE_PASSES
            passes = min(passes, max(math.ceil(_WHOLE_TO_SLABS * spent), fewest))
        return self._search(passes)

    def sides(self) -> tuple[Mask, Mask]:
        """After `solve`, return the smallest and the largest source side."""
        assert self._forests is not None
        smallest, largest = (np.empty(len(self.graph.excess), bool) for _ in range(2))
        self._forests.mark(smallest, largest)
        return smallest, largest

    def _start(self, search_only: bool, slab_passes: int) -> Left:
        """Solve the parts, unless there are forests to go on with."""
        if self._forests is not None:
            return Left.SOME
        if not has_few_seeds(self.graph.excess):
            return self._from_slabs(slab_passes, search_only or not self.graph.is_two_way())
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

    def _count_slabs(self) -> int:
        size, reach = len(self.graph.excess), self.graph.reach
        large = size // max(_SLAB_CELLS, _SLAB_STEPS * reach)
        small = size // max(_SMALL_CELLS, _SMALL_STEPS * reach)
        return max(large, min(small, _FEW_SLABS)) // 2 * 2

    def _from_slabs(self, passes: int, search_only: bool) -> Left:
        """Solve the slabs, and keep their forests as those of the whole if they are of use."""
        graph, size = self.graph, len(self.graph.excess)
        if not (count := self._count_slabs()):
            self._forests, self.work = _planted(graph, self._spreads, 0, size)
            return Left.SOME
        bounds = [size * slab // count for slab in range(count + 1)]
        solve = partial(_solve_slab, graph, self._spreads, search_only, passes)
        jobs = [partial(solve, *ends) for ends in pairwise(bounds)]
        slabs = share(jobs, self.threads)
        self.work = sum(slab.work for slab in slabs)
        if 2 * sum(slab.needed_pseudoflow for slab in slabs) > count:
            return Left.MUCH
        source_depths, sink_depths = zip(*(slab.depths for slab in slabs), strict=True)
        if max(*source_depths, *sink_depths) <= _SHALLOW:
            self._forests = Forests(graph, 0, size)
            self._forests.inherit(max(source_depths), max(sink_depths), bounds[1:-1])
        return Left.SOME


def has_few_seeds(excess: Integers) -> bool:
    return bool(np.count_nonzero(excess[::_SAMPLING]) * _SAMPLING < _FEW_SEEDS * len(excess))


def _most_from_seeds(graph: Planes, shed: Watershed) -> float:
    """Before the flood, bound the flow by what either side's seeds hold and can pass on."""
    seeds = graph.excess[shed.sides != 0]
    held = seeds.clip(min=0).sum(dtype=float), -seeds.clip(max=0).sum(dtype=float)
    return float(min(*held, shed.border(SOURCE_SIDE)[0], shed.border(SINK_SIDE)[0]))


def _planted(graph: Planes, spreads: bool, low: int, high: int) -> tuple[Forests, int]:
    """Settle what neighbours can. Return forests for the rest, and the work so far."""
    diffusion, before = Diffusion(graph, low, high), math.inf
    is_two_way = graph.is_two_way()
    # Excess that is spread over a tall stack must all be gathered again, a path at a time.
    if not (spreads and is_two_way):
        diffusion.run(1, spreads=False)
        return Forests(graph, low, high).plant(_FIRST_LEVELS * is_two_way), diffusion.work
    for sweeps in _SWEEPS:
        diffusion.run(sweeps, spreads=True)
        forests = Forests(graph, low, high).plant()
        if not _UNSETTLED * (high - low) < forests.unscanned < _SETTLING * before:
            break
        before = forests.unscanned
    return forests, diffusion.work


def _solve_slab(
    graph: Planes, spreads: bool, search_only: bool, passes: int, low: int, high: int
) -> _Slab:
    forests, work = _planted(graph, spreads, low, high)
    one = (high - low) * (1 + len(graph.directions))
    is_stiff = not search_only and graph.full_share(low, high) < _STIFF
    if forests.run((_STIFF_PASSES if is_stiff else passes) * one, fully=False):
        return _Slab(work + forests.work, forests.depths)
    if not is_stiff:
        return _Slab(work + forests.work)
    graph.nodes["label"][low:high] = SINK_SIDE
    trees = Pseudoflow(graph, low, high)
    trees.run(SINK_SIDE, _SLAB_PASSES * one, in_waves=True)
    return _Slab(work + forests.work + trees.work, needed_pseudoflow=True)
