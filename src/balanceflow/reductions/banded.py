"""Listed arcs that form a grid have a first turn in the lattice engine.

That needs no edges built, shares its work between two threads, and is up to five times as fast
where flow has short ways to go. Where it has not, the engines for listed arcs take its flow over.
"""

from typing import NamedTuple

import numpy as np

from balanceflow.classic.answer.draft import return_stranded
from balanceflow.core import Answer, Instance, Integers, Nodes, Options, Stats
from balanceflow.graph.buffers import empty_array
from balanceflow.inputs.columns import MAX_ARCS
from balanceflow.lattice.band_arcs import fold, total_deficit
from balanceflow.lattice.bands import Bands
from balanceflow.lattice.engine import LatticeEngine, has_few_seeds
from balanceflow.lattice.steps import sampled_steps

# Setting up a lattice takes as long as solving a picture of fewer arcs.
_FEWEST_ARCS = 1 << 16
# A mine has deficits at over this share of its cells. Once its depth passes _DEEP_MINE of its
# width, most cones of overburden overlap, and pseudoflow on listed arcs is faster.
_MOST_CELLS, _DEEP_MINE = 0.6, 0.27


class Unfinished(NamedTuple):
    """The flow of the inner arcs so far, if any has moved, and the work that it took."""

    flow: Integers | None
    work: int


def degree_of(tails: Nodes, heads: Nodes, num_nodes: int, source: int, sink: int) -> int:
    """Return how many neighbours a node has if the arcs seem to form a grid, and otherwise 0."""
    if not has_size_for_turn(tails):
        return 0
    return 2 * len(sampled_steps(tails, heads, None, num_nodes, source, sink))


def take_turn(instance: Instance, options: Options, with_flow: bool) -> Answer | Unfinished:
    bands = _loaded(instance, options.threads)
    if bands is None:
        return Unfinished(None, 0)
    engine = LatticeEngine(bands, options.threads, spreads=not with_flow)
    if not engine.search_while_quick():
        return Unfinished(bands.flows(engine.threads) if engine.has_flow else None, engine.work)
    smallest, largest = engine.sides()
    smallest[instance.source], largest[instance.sink] = True, False
    value, stats = bands.demand - total_deficit(bands.excess), Stats(edge_visits=engine.work)
    options.report_done(value)
    if not with_flow:
        return Answer(value, None, smallest, None, "ibfs", stats)
    flow, excess = bands.flows(engine.threads, is_last=True), bands.excess
    del bands, engine
    if excess.any():
        return_stranded(instance, flow, excess)
    return Answer(value, flow, smallest, largest, "ibfs", stats)


def has_size_for_turn(tails: Nodes) -> bool:
    return _FEWEST_ARCS <= len(tails) <= MAX_ARCS


def _loaded(instance: Instance, threads: int | None) -> Bands | None:
    """Return the planes of an instance, if it has few steps and the lattice engine suits it."""
    arcs = instance.tails, instance.heads, instance.capacities
    steps = sampled_steps(*arcs, instance.num_nodes, instance.source, instance.sink)
    if not steps:
        return None
    excess = empty_array(instance.num_nodes, np.int64)
    terminals = fold(instance, excess)
    is_seeded = has_few_seeds(excess)
    if any(0 in widest for _, *widest in steps):
        bench = steps[0][0]  # about its number of blocks
        is_mine = np.count_nonzero(excess < 0) > _MOST_CELLS * len(excess)
        if is_seeded or (is_mine and len(excess) / bench > _DEEP_MINE * bench**0.5):
            return None
    bands = Bands.of(instance, steps, excess, terminals, threads)
    if bands is None or (is_seeded and bands.is_two_way() and not bands.has_edges()):
        return None
    return bands
