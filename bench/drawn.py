"""Graphs whose shape, direction, capacities and terminals are each drawn by lot."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator, default_rng
from scipy.spatial import cKDTree

from balanceflow_verify.families import shuffled
from balanceflow_verify.families.parts import (
    Arcs,
    assemble,
    both_ways,
    neighbours,
    numbered,
    terminal_arcs,
)
from balanceflow_verify.instance import Floats, Instance

# The mean capacity of an arc, and one that no cut can afford.
UNIT, INFINITE = 100, 10**7
EDGES_PER_NODE = (1.5, 2.5, 5, 15, 50)


class Shape(NamedTuple):
    """Edges, and for each node a place in the unit square, by which terminals are chosen."""

    tails: np.ndarray
    heads: np.ndarray
    places: Floats


def drawn(arcs: int, seed: int) -> tuple[str, Instance]:
    """Return a graph of about so many inner arcs, and a name that lists what was drawn."""
    rng = default_rng(seed)
    lots = (SHAPES, ("one-way", "symmetric", "two-way"), CAPACITIES, TERMINALS, ("", "shuffled"))
    names = [str(rng.choice(list(lot))) for lot in lots]
    form, way, sizes, ends, order = names
    tails, heads, places = SHAPES[form](arcs if way == "one-way" else arcs // 2, rng)
    capacities = CAPACITIES[sizes](len(tails), rng)
    groups: list[Arcs] = [(tails, heads, capacities)]
    if way == "symmetric":
        groups = both_ways(tails, heads, capacities)
    elif way == "two-way":
        groups.append((heads, tails, CAPACITIES[sizes](len(tails), rng)))
    nodes = len(places)
    strength = UNIT * len(groups) * len(tails) / nodes * rng.choice([0.1, 0.3, 1, 3])
    gain = strength * TERMINALS[ends](places, rng)
    outer = tuple(np.asarray(part)[gain != 0] for part in terminal_arcs(numbered(nodes), gain))
    instance = assemble(nodes, nodes + 1, *groups, (outer[0], outer[1], outer[2]))
    return " ".join(names).strip(), shuffled(instance, seed) if order else instance


def _lattice(*sides: int) -> Shape:
    cells = numbered(*sides)
    pairs = [(cells[near].ravel(), cells[far].ravel()) for near, far in neighbours(len(sides))]
    tails, heads = map(np.concatenate, zip(*pairs, strict=True))
    return Shape(tails, heads, (np.indices(sides).reshape(len(sides), -1).T / sides)[:, :2])


def _grid(dimensions: int, edges: int, rng: Generator) -> Shape:
    """A third of its arcs point back, so that a one-way grid has cycles."""
    tails, heads, places = _lattice(*[round((edges / dimensions) ** (1 / dimensions))] * dimensions)
    back = rng.random(len(tails)) < 1 / 3
    return Shape(np.where(back, heads, tails), np.where(back, tails, heads), places)


def _strip(edges: int, rng: Generator) -> Shape:
    width = int(rng.choice([4, 16, 64]))
    return _lattice(max(2, edges // 2 // width), width)


def _roads(edges: int, rng: Generator) -> Shape:
    tails, heads, places = _grid(2, edges * 3 // 2, rng)
    kept = rng.random(len(tails)) < 2 / 3
    return Shape(tails[kept], heads[kept], places)


def _nearest(dimensions: int, edges: int, rng: Generator) -> Shape:
    degree = int(rng.choice([3, 6, 12]))
    points = rng.random((edges // degree, dimensions))
    points[:, 0].sort()
    heads = cKDTree(points).query(points, degree + 1, eps=1)[1][:, 1:]
    return Shape(np.arange(len(points)).repeat(degree), heads.ravel(), points[:, :2])


def _in_a_row(kind: str, edges: int, rng: Generator) -> Shape:
    """Random edges between nodes that are numbered from left to right."""
    nodes = max(2, int(edges / rng.choice(EDGES_PER_NODE)))
    tails, anywhere = np.sort(rng.integers(nodes, size=edges)), rng.integers(nodes, size=edges)
    if kind == "hubs":
        weights = rng.permutation((np.arange(nodes) + 5.0) ** -0.7)
        tails, heads = rng.choice(nodes, (2, edges), p=weights / weights.sum())
    elif kind == "band":
        heads = tails + rng.integers(1, rng.choice([8, 100, 3000]), edges)
    elif kind == "small-world":
        nearby = tails + rng.integers(1, 2 * edges // nodes + 2, edges)
        heads = np.where(rng.random(edges) < 0.02, anywhere, nearby)
    elif kind == "layers":
        width = max(1, nodes // rng.choice([2, 3, 6, 20, 100]))
        tails = np.sort(rng.integers(nodes - width, size=edges))
        heads = (tails // width + 1) * width + anywhere % width
    elif kind == "clusters":
        size = rng.choice([30, 500])
        heads = np.where(rng.random(edges) < 0.05, anywhere, tails // size * size + anywhere % size)
    else:
        heads = anywhere
    places = np.column_stack([np.arange(nodes) / nodes, rng.random(nodes)])
    return Shape(tails, np.minimum(heads, nodes - 1), places)


def _scattered(share: float, scale: float, places: Floats, rng: Generator) -> Floats:
    return rng.normal(0, scale, len(places)) * (rng.random(len(places)) < share)


def _blobs(places: Floats, rng: Generator) -> Floats:
    return rng.normal(0.6 * np.sin(14 * places[:, 0]) * np.cos(11 * places[:, 1]))


def _ends(places: Floats, rng: Generator) -> Floats:
    across, width = places[:, 0], rng.choice([0.002, 0.02, 0.15])
    return np.select([across < width, across >= across.max() - width], [30.0, -30.0])


def _halves(places: Floats, rng: Generator) -> Floats:
    return np.where(places[:, 0] < 0.5, 1, -1) * rng.random(len(places))


def _patches(places: Floats, rng: Generator) -> Floats:
    gain = np.zeros(len(places))
    for sign in (1, -1) * 4:
        gain[np.abs(places - rng.random(2)).max(axis=1) < 0.04] = sign * INFINITE / UNIT
    return gain


SHAPES: dict[str, Callable[[int, Generator], Shape]] = {
    "grid-2d": partial(_grid, 2),
    "grid-3d": partial(_grid, 3),
    "strip": _strip,
    "roads": _roads,
    **{f"nearest-{dimensions}d": partial(_nearest, dimensions) for dimensions in (2, 3, 6)},
    **{
        kind: partial(_in_a_row, kind)
        for kind in ("random", "hubs", "band", "small-world", "layers", "clusters")
    },
}
CAPACITIES: dict[str, Callable[[int, Generator], np.ndarray]] = {
    "equal": lambda count, _: np.full(count, UNIT),
    "uniform": lambda count, rng: rng.integers(1, 2 * UNIT, count),
    "lognormal": lambda count, rng: np.ceil(UNIT / 3 * rng.lognormal(0, 1.5, count)),
    "half-infinite": lambda count, rng: np.where(
        rng.random(count) < 0.5, INFINITE, rng.integers(1, 2 * UNIT, count)
    ),
}
# Each gives the nodes their supplies, and their demands as negative numbers.
TERMINALS: dict[str, Callable[[Floats, Generator], Floats]] = {
    "everywhere": partial(_scattered, 1, 1),
    "tenth": partial(_scattered, 0.1, 3),
    "few": partial(_scattered, 0.002, 30),
    "blobs": _blobs,
    "ends": _ends,
    "halves": _halves,
    "patches": _patches,
}
