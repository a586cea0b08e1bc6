"""Networks for the questions about many cuts. The undirected ones are connected and simple."""

from collections.abc import Callable
from math import isqrt

import numpy as np
from numpy.random import Generator, default_rng
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay

import balanceflow as bf
from balanceflow_verify.families import FAMILIES
from balanceflow_verify.instance import Integers

# The two ends of each edge, and its weight.
Edges = tuple[Integers, Integers, Integers]

LIGHTEST, HEAVIEST = 20, 1000
# So many edges of weight 1 join the halves of a planted cut, which is under every other edge.
PLANTED = 10
# Roads: the share of a grid's streets that exist, and how far apart the highways are.
STREETS, HIGHWAYS = 0.65, 16
# What a pit's ore sells for, in percent of the family's price.
PRICES = 0, 200


def mesh(nodes: int, rng: Generator) -> Edges:
    """The Delaunay triangulation of random points, in random order."""
    corners = Delaunay(rng.random((nodes, 2))).simplices
    return corners.ravel(), np.roll(corners, 1, axis=1).ravel(), _weights(corners.size, rng)


def roads(nodes: int, rng: Generator) -> Edges:
    """A grid with streets missing, which leaves chains and dead ends, and with wide highways."""
    side = isqrt(nodes + nodes // 25)  # about so many crossings are cut off
    grid = np.arange(side * side).reshape(side, side)
    near, far = np.append(grid[:, :-1], grid.T[:, :-1]), np.append(grid[:, 1:], grid.T[:, 1:])
    is_highway = np.arange(len(near)) // (side - 1) % HIGHWAYS == 0
    kept = is_highway | (rng.random(len(near)) < STREETS)
    return near[kept], far[kept], (_weights(len(near), rng) * np.where(is_highway, 10, 1))[kept]


def heavy_tailed(nodes: int, rng: Generator) -> Edges:
    """Chung and Lu's graph with degree exponent 2.5 and mean degree 10."""
    near, far = rng.permutation(nodes)[(nodes * rng.random((2, 5 * nodes)) ** 3).astype(int)]
    return near, far, _weights(len(near), rng)


SHAPES: dict[str, Callable[[int, Generator], Edges]] = {
    "mesh": mesh,
    "roads": roads,
    "heavy-tailed": heavy_tailed,
}


def undirected(shape: str, nodes: int, seed: int) -> bf.Network:
    """The largest component of a shape, without loops and parallel edges."""
    near, far, weights = SHAPES[shape](nodes, default_rng(seed))
    near, far, size = np.minimum(near, far), np.maximum(near, far), np.max([near, far]) + 1
    _, part = connected_components(coo_array((weights, (near, far)), (size, size)), directed=False)
    inside = part == np.bincount(part).argmax()
    _, kept = np.unique(near.astype(np.int64) * size + far, return_index=True)
    kept, number = kept[(near != far)[kept] & inside[near[kept]]], inside.cumsum() - 1
    return bf.Network(number[near[kept]], number[far[kept]], weights[kept], undirected=True)


def planted(shape: str, nodes: int, seed: int) -> bf.Network:
    """Two halves of a shape, with a least cut of PLANTED between them."""
    one, other = (undirected(shape, nodes // 2, 2 * seed + half) for half in range(2))
    rng, shift = default_rng(seed), one.num_nodes
    near, far = (rng.choice(half.num_nodes, PLANTED, replace=False) for half in (one, other))
    return bf.Network(
        np.concatenate([one.tails, other.tails + shift, near]),
        np.concatenate([one.heads, other.heads + shift, far + shift]),
        np.concatenate([one.capacities, other.capacities, np.ones(PLANTED, int)]),
        undirected=True,
    )


def pit(arcs: int, seed: int, everywhere: bool) -> tuple[bf.Network, int, int, Integers]:
    """The family's pit at no price, its terminals, and what each percent of the price adds.

    With a little ore `everywhere`, all blocks are dug in the end, at many more breakpoints.
    """
    made = FAMILIES["open-pit"](arcs, seed)
    tails, heads, source = made.tails, made.heads, made.source
    slopes = np.where(tails == source, made.capacities, 0)
    fixed = 100 * (made.capacities - slopes)
    if everywhere:
        waste = np.flatnonzero(heads == made.sink)
        grade = default_rng(seed).lognormal(-0.5, 1, len(waste))
        ore = (made.capacities[waste] * grade).astype(int)
        tails, heads = np.append(tails, [source] * len(waste)), np.append(heads, tails[waste])
        fixed, slopes = np.append(fixed, 0 * ore), np.append(slopes, ore)
    return bf.Network(tails, heads, fixed), source, made.sink, slopes


def _weights(count: int, rng: Generator) -> Integers:
    return rng.integers(LIGHTEST, HEAVIEST + 1, count)
