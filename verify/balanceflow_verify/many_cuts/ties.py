"""Check a list of all minimum cuts, against the residual graph of OR-Tools' maximum flow.

The minimum cuts are the sets, with the source and without the sink, that no residual arc leaves.
"""

from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from balanceflow_verify.certificates.arrays import as_array, as_mask
from balanceflow_verify.certificates.cuts import Rejected
from balanceflow_verify.certificates.exact import Numbers, show
from balanceflow_verify.certificates.search import mask_of
from balanceflow_verify.instance import Mask
from balanceflow_verify.many_cuts.ground import SAMPLES, CutsReport, Ground, Sampler


def check_all_min_cuts(
    num_nodes: int,
    tails: ArrayLike,
    heads: ArrayLike,
    capacities: ArrayLike,
    source: ArrayLike,
    sink: ArrayLike,
    value: Any,
    source_sides: Iterable[ArrayLike],
    *,
    arcs_in_some: ArrayLike,
    arcs_in_all: ArrayLike,
    arcs_to_widen: ArrayLike,
    undirected: bool = False,
    samples: int = SAMPLES,
) -> CutsReport:
    """Check the value, the three lists of arcs by index, and the masks of `source_sides`."""
    given = Ground.of(num_nodes, tails, heads, capacities, undirected)
    (ground, first, last), sampler = given.between(source, sink), Sampler(samples)
    count = len(given.tails) // (1 + undirected)

    def edges(marked: Mask) -> Mask:
        return np.asarray(marked.reshape(1 + undirected, count).any(axis=0))

    def check() -> tuple[str, str]:
        maximum, flow = ground.flow(first, last)
        if maximum >= ground.plenty:
            raise Rejected("the flow is unbounded")
        ground.require(value, maximum, "the maximum flow")
        always, never = ground.reach(flow, [first]), ground.reach(flow, [last], backward=True)
        across, wide = always[given.tails] & never[given.heads], given.capacities > 0
        _compare("arcs_to_widen", arcs_to_widen, edges(across))
        _compare("arcs_in_all", arcs_in_all, edges(across & wide))
        claimed = np.tile(_mask_of_arcs("arcs_in_some", arcs_in_some, count), 1 + undirected)
        in_some = _in_some(ground, flow, always, never, claimed, sampler)
        _compare("arcs_in_some", arcs_in_some, edges(in_some))
        listed = _check_sides(ground, flow, always, never, source_sides, sampler)
        certain = f"the maximum flow is {show(value)}, and the arcs in all minimum cuts are right"
        return certain, f"these are all {listed} minimum cuts, of {show(value)}, and their arcs"

    return sampler.verdict(check)


def _in_some(
    ground: Ground, flow: Numbers, always: Mask, never: Mask, claimed: Mask, sampler: Sampler
) -> Mask:
    """A full arc is in some cut if its tail reaches neither its head nor the sink.

    Between two free nodes that takes a search. Where the sample has none, `claimed` stands.
    """
    given = slice(len(claimed))  # without the arcs that tie the terminals
    tails, heads, capacities = ground.tails[given], ground.heads[given], ground.capacities[given]
    in_some: Mask = (flow[given] == capacities) & (capacities > 0) & ~never[tails] & ~always[heads]
    doubtful = np.flatnonzero(in_some & ~always[tails] & ~never[heads])
    in_some[doubtful] = claimed[doubtful]
    for arc in sampler.pick(doubtful.tolist(), "which other arcs are in some"):
        in_some[arc] = not ground.reach(flow, [tails[arc]])[heads[arc]]
    return in_some


def _check_sides(
    ground: Ground,
    flow: Numbers,
    always: Mask,
    never: Mask,
    sides: Iterable[ArrayLike],
    sampler: Sampler,
) -> int:
    """The list is whole if it has the smallest side, and each side grown around any free node."""
    masks = [as_mask(side, ground.num_nodes) for side in islice(sides, sampler.samples + 1)]
    least, seen = ground.capacity(always), set()
    for number, side in enumerate(masks):
        if (always & ~side).any() or (never & side).any() or ground.capacity(side) != least:
            raise Rejected(f"source side {number} is not that of a minimum cut")
        if side.tobytes() in seen:
            raise Rejected(f"source side {number} was listed before")
        seen.add(side.tobytes())
    if len(masks) > sampler.samples:
        sampler.gaps.append(f"the list of cuts (its first {len(masks)})")
        return len(masks)
    if always.tobytes() not in seen:
        raise Rejected("the smallest source side is missing")
    free = np.flatnonzero(~always & ~never).tolist()
    for node in sampler.pick(free, "the nodes that could show a cut to be missing"):
        grown = ground.reach(flow, [node])
        if any((side | grown).tobytes() not in seen for side in masks):
            raise Rejected(f"a minimum cut with node {node} on its source side is missing")
    return len(masks)


def _mask_of_arcs(name: str, given: ArrayLike, count: int) -> Mask:
    arcs = np.atleast_1d(as_array(name, given))
    if len(arcs) and (arcs.dtype.kind not in "iu" or not 0 <= arcs.min() <= arcs.max() < count):
        raise ValueError(f"{name} must be indices of arcs, in 0..{count - 1}")
    return mask_of(count, arcs.astype(np.intp))


def _compare(name: str, given: ArrayLike, expected: Mask) -> None:
    for arc in np.flatnonzero(_mask_of_arcs(name, given, len(expected)) != expected):
        raise Rejected(
            f"arc {arc} {'is missing from' if expected[arc] else 'is wrongly in'} {name}"
        )
