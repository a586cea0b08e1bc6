"""Check the answers that speak of all pairs of nodes: a cut tree, and a global minimum cut."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from balanceflow_verify.certificates.arrays import as_array, as_mask, as_nodes, as_numbers
from balanceflow_verify.certificates.cuts import Rejected
from balanceflow_verify.certificates.exact import Numbers, show
from balanceflow_verify.certificates.search import search_order
from balanceflow_verify.instance import Indices
from balanceflow_verify.many_cuts.ground import SAMPLES, CutsReport, Ground, Sampler


def check_cut_tree(
    num_nodes: int,
    tails: ArrayLike,
    heads: ArrayLike,
    capacities: ArrayLike,
    parents: ArrayLike,
    values: ArrayLike,
    *,
    samples: int = SAMPLES,
) -> CutsReport:
    """Check a Gomory-Hu tree in which node v hangs from `parents[v]`, and the root from -1.

    Each edge must part the nodes into a cut of its value, and its ends must have a flow of that
    value. Then so has every pair whose path has no lighter edge.
    """
    ground, sampler = Ground.of(num_nodes, tails, heads, capacities, True), Sampler(samples)
    claims = as_numbers("values", values, num_nodes).tolist()
    links = as_array("parents", parents)
    if links.shape != (num_nodes,):
        raise ValueError(f"parents must have shape ({num_nodes},), not {links.shape}")

    def check() -> tuple[str, str]:
        above, order = _as_tree(links)
        cuts, lower_ends = _subtree_cuts(ground, above, order), order[1:].tolist()
        for node in lower_ends:
            ground.require(claims[node], cuts[node], f"the cut at the edge above node {node}")
        for node in sampler.pick(lower_ends, "that those cuts are minimum"):
            flow, _ = ground.flow(node, above[node])
            ground.require(claims[node], flow, f"the flow from node {node} to node {above[node]}")
        certain = f"each of the tree's {len(lower_ends)} edges is a cut of its value"
        return certain, f"the tree has a minimum cut for every pair of the {num_nodes} nodes"

    return sampler.verdict(check)


def check_global_min_cut(
    num_nodes: int,
    tails: ArrayLike,
    heads: ArrayLike,
    capacities: ArrayLike,
    value: Any,
    source_side: ArrayLike,
    *,
    undirected: bool = False,
    samples: int = SAMPLES,
) -> CutsReport:
    """Check a cut's value, and that as much can flow between node 0 and each other node."""
    ground, sampler = Ground.of(num_nodes, tails, heads, capacities, undirected), Sampler(samples)
    side = as_mask(source_side, num_nodes)

    def check() -> tuple[str, str]:
        if side.all() or not side.any():
            raise Rejected("one side of the cut is empty")
        ground.require(value, capacity := ground.capacity(side), "the cut's capacity")
        pairs = [(0, node) for node in range(1, num_nodes) if capacity]
        pairs += [] if undirected else [(node, 0) for _, node in pairs]
        for source, sink in sampler.pick(pairs, "the flows that show no cut to be less"):
            flow, _ = ground.flow(source, sink)
            if flow < capacity and not ground.agrees(value, flow):
                raise Rejected(
                    f"a cut of {show(ground.worth(flow))} parts node {source} from node {sink}"
                )
        return f"the cut has capacity {show(value)}", f"the least cut has capacity {show(value)}"

    return sampler.verdict(check)


def _as_tree(parents: Indices) -> tuple[Indices, Indices]:
    """Return the parents with the root as its own, and the nodes from the root down."""
    nodes, is_root = np.arange(len(parents)), parents == -1
    above = as_nodes(
        "parents", np.where(is_root, nodes, parents) if len(nodes) else nodes, len(nodes)
    )
    order = search_order(len(nodes), above, nodes, nodes[is_root][:1].tolist())
    if len(order) < len(nodes):
        raise Rejected("the parents do not form one tree")
    return above, order


def _subtree_cuts(ground: Ground, above: Indices, order: Indices) -> Numbers:
    """An arc leaves the subtrees of its tail and upward, until one has its head too."""
    cuts = np.zeros(len(above), object)
    np.add.at(cuts, ground.tails, ground.capacities)
    meetings = _common_ancestors(above, order, ground.tails, ground.heads)
    np.subtract.at(cuts, meetings, ground.capacities)
    for node in order[:0:-1].tolist():
        cuts[above[node]] += cuts[node]
    return cuts


def _common_ancestors(above: Indices, order: Indices, one: Indices, other: Indices) -> Indices:
    """By jumps of 1, 2, 4 and so on edges."""
    depth = np.zeros(len(above), np.int64)
    for node in order[1:].tolist():
        depth[node] = depth[above[node]] + 1
    jumps = [above]
    while 1 << len(jumps) <= depth.max(initial=0):
        jumps.append(jumps[-1][jumps[-1]])
    for bit, jump in reversed(list(enumerate(jumps))):
        one = np.where(depth[one] - depth[other] >= 1 << bit, jump[one], one)
        other = np.where(depth[other] - depth[one] >= 1 << bit, jump[other], other)
    for jump in reversed(jumps):
        apart = jump[one] != jump[other]
        one, other = np.where(apart, jump[one], one), np.where(apart, jump[other], other)
    return np.where(one == other, one, above[one])
