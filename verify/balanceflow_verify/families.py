"""Seeded families of instances. Each generator takes about how many arcs to make, and a seed."""

from collections.abc import Callable, Iterator
from math import isqrt, prod
from typing import TypeAlias

import numpy as np
from numpy.random import Generator, default_rng
from numpy.typing import ArrayLike, NDArray

from balanceflow_verify.instance import MAX_INTEGER, Floats, Instance, Nodes

__all__ = ["DESIGN_FAMILIES", "FAMILIES", "Instance"]

# Tails, heads and capacities that broadcast against each other.
Arcs: TypeAlias = tuple[ArrayLike, ArrayLike, ArrayLike]

# The range of random capacities in the first DIMACS challenge.
CAPACITY = 10_000
# Where the number types of solvers end: 32 bits, a double's 53, and 64 bits.
EXTREMES = (0, 1, 2, 3, 2**31 - 1, 2**31, 2**32, 2**53 + 1, 2**62, MAX_INTEGER - 1, MAX_INTEGER)

# Images have intensities 0 and 1. The noise misleads a fifth of the pixels, so neighbours matter.
NOISE = 0.6
BLOB_RADIUS = 8
DATA_WEIGHT = 100
SMOOTHNESS_WEIGHT = 150

# Mining a block costs WASTE_COST; at the heart of an ore body it earns about ORE_VALUE.
WASTE_COST = 100
ORE_VALUE = 1500
ORE_BODIES = 8


def genrmf_long(arcs: int, seed: int) -> Instance:
    """Goldfarb and Grigoriadis's frames, with as many frames as a frame has nodes."""
    return _genrmf(arcs, max(2, round((arcs / 5) ** (1 / 4))), default_rng(seed))


def genrmf_wide(arcs: int, seed: int) -> Instance:
    """Goldfarb and Grigoriadis's frames, with about √a frames of a × a nodes."""
    return _genrmf(arcs, max(2, round((arcs / 5) ** (2 / 5))), default_rng(seed))


def random_levels(arcs: int, seed: int) -> Instance:
    """Washington's square random level graph: three arcs from each node into the next level."""
    rng = default_rng(seed)
    side = max(3, isqrt(arcs // 3))
    levels = _numbered(side, side)
    source, sink = levels.size, levels.size + 1
    shape = (side - 1, side, 3)
    targets = rng.integers(side, size=shape, dtype=np.int32) + levels[1:, :1, None]
    return _assemble(
        source,
        sink,
        (source, levels[0], 3 * CAPACITY),
        (levels[:-1, :, None], targets, rng.integers(1, CAPACITY + 1, shape)),
        (levels[-1], sink, 3 * CAPACITY),
    )


def bipartite_matching(arcs: int, seed: int) -> Instance:
    """Two equal sides with unit capacities, and five random partners for each left node."""
    degree = 5
    side = max(1, arcs // (degree + 2))
    left, right = _numbered(2, side)
    source, sink = 2 * side, 2 * side + 1
    partners = default_rng(seed).integers(side, 2 * side, (side, degree), dtype=np.int32)
    return _assemble(
        source, sink, (source, left, 1), (left[:, None], partners, 1), (right, sink, 1)
    )


def heavy_tailed(arcs: int, seed: int) -> Instance:
    """Chung and Lu's graph with degree exponent 2.5; a tenth of the nodes each feed and drain."""
    rng = default_rng(seed)
    size = max(4, arcs // 8)
    terminals = max(1, size // 10)
    count = max(1, arcs - 2 * terminals)
    by_degree = rng.permutation(size).astype(np.int32)
    tails, heads = (by_degree[(size * rng.random(count) ** 3).astype(np.int32)] for _ in range(2))
    fed, drained = _numbered(2, terminals)
    return _assemble(
        size,
        size + 1,
        (size, fed, rng.integers(1, 10 * CAPACITY, terminals)),
        (tails, heads, rng.integers(1, CAPACITY + 1, count)),
        (drained, size + 1, rng.integers(1, 10 * CAPACITY, terminals)),
    )


def segmentation_2d(arcs: int, seed: int) -> Instance:
    """Boykov and Jolly's graph of a noisy picture of blobs, with 4 neighbours per pixel."""
    return _segmentation((max(2, round((arcs / 5) ** (1 / 2))),) * 2, default_rng(seed))


def segmentation_3d(arcs: int, seed: int) -> Instance:
    """Boykov and Jolly's graph of a noisy volume of blobs, with 6 neighbours per voxel."""
    return _segmentation((max(2, round((arcs / 7) ** (1 / 3))),) * 3, default_rng(seed))


def open_pit(arcs: int, seed: int) -> Instance:
    """Picard's closure graph of a block model: a block needs the nine above it mined first."""
    rng = default_rng(seed)
    depth = max(2, round((arcs / 90) ** (1 / 3)))
    side = max(2, round((arcs / (10 * depth - 9)) ** (1 / 2)))
    blocks = _numbered(depth, side, side)
    ore = ORE_VALUE * _ore_grade(blocks.shape, rng) * rng.lognormal(0, 0.5, blocks.shape)
    profit = ore - WASTE_COST
    unbreakable = int(np.abs(profit).sum()) + blocks.size + 1
    overlaps = [(np.s_[1:], np.s_[:-1]), (np.s_[:], np.s_[:]), (np.s_[:-1], np.s_[1:])]
    precedence = [
        (blocks[1:, row, column], blocks[:-1, row_above, column_above], unbreakable)
        for row, row_above in overlaps
        for column, column_above in overlaps
    ]
    return _assemble(blocks.size, blocks.size + 1, _terminal_arcs(blocks, profit), *precedence)


def ak(arcs: int, seed: int) -> Instance:
    """Cherkassky and Goldberg's AK(k), of value 2k + 3. It has no random part.

    Its first module takes push-relabel quadratic time, and its second Dinitz's algorithm.
    """
    k = max(1, (arcs - 7) // 6)
    source, sink = 0, 1
    upper, lower = _numbered(2, k + 1) + 2
    path = _numbered(2 * k + 2) + 2 * k + 4
    return _assemble(
        source,
        sink,
        (upper[:-1], upper[1:], np.arange(k + 1, 1, -1)),
        (upper, lower[0], 1),
        (upper[-1], lower[-1], 1),
        (lower[:-1], lower[1:], k + 1),
        (path[:-1], path[1:], k),
        (path[:k], path[::-1][:k], 1),
        (source, [upper[0], path[0]], 2 * k + 3),
        ([lower[-1], path[-1]], sink, 2 * k + 3),
    )


def dense_acyclic(arcs: int, seed: int) -> Instance:
    """An arc of random capacity from every node to every later one."""
    size = max(2, isqrt(2 * arcs) + 1)
    tails, heads = np.triu_indices(size, 1)
    capacities = default_rng(seed).integers(1, 100 * CAPACITY + 1, len(tails))
    return _assemble(0, size - 1, (tails, heads, capacities))


def long_paths(arcs: int, seed: int) -> Instance:
    """One to four long paths between the terminals, joined by a few random arcs."""
    rng = default_rng(seed)
    count = int(rng.integers(1, 5))
    paths = _numbered(count, max(1, arcs // count))
    source, sink = paths.size, paths.size + 1
    ends = np.ones((count, 1), np.int32)
    tails, heads = np.hstack([source * ends, paths]), np.hstack([paths, sink * ends])
    bridges = rng.integers(paths.size, size=(2, count - 1))
    return _assemble(
        source,
        sink,
        (tails, heads, rng.integers(CAPACITY, 2 * CAPACITY, tails.shape)),
        (bridges[0], bridges[1], rng.integers(1, CAPACITY, count - 1)),
    )


def tiny_extreme(arcs: int, seed: int) -> Instance:
    """At most 8 nodes and 40 arcs, with loops, parallel arcs and capacities from 0 to 2^63-1."""
    rng = default_rng(seed)
    size = int(rng.integers(2, 9))
    count = int(rng.integers(min(arcs, 40) + 1))
    tails, heads = rng.integers(size, size=(2, count), dtype=np.int32)
    any_width = rng.integers(MAX_INTEGER, size=count) >> rng.integers(63, size=count)
    extreme = rng.choice(rng.choice(EXTREMES, 4), count)
    capacities = np.where(rng.random(count) < rng.random(), any_width, extreme)
    source, sink = rng.permutation(size)[:2].tolist()
    return Instance(tails, heads, capacities, size, source, sink)


def _genrmf(arcs: int, side: int, rng: Generator) -> Instance:
    """Square grids of wide arcs, each joined to the next by a random permutation of narrow ones."""
    frames = _numbered(max(2, round(arcs / (5 * side**2 - 4 * side))), side, side)
    wide = CAPACITY * side**2
    inside: list[Arcs] = []
    for near, far in _neighbours(frames.ndim, first_axis=1):
        inside += [(frames[near], frames[far], wide), (frames[far], frames[near], wide)]
    flat = frames.reshape(len(frames), -1)
    narrow = rng.integers(1, CAPACITY + 1, flat[1:].shape)
    between = (flat[:-1], rng.permuted(flat[1:], axis=1), narrow)
    return _assemble(0, frames.size - 1, *inside, between)


def _segmentation(shape: tuple[int, ...], rng: Generator) -> Instance:
    pixels = _numbered(*shape)
    image = (_smooth_field(shape, rng) > 0) + rng.normal(0, NOISE, shape)
    arcs = [_terminal_arcs(pixels, DATA_WEIGHT * (2 * image - 1))]
    for near, far in _neighbours(pixels.ndim):
        similarity = np.exp(-((image[near] - image[far]) ** 2) / (2 * NOISE**2))
        weights = np.ceil(SMOOTHNESS_WEIGHT * similarity).astype(np.int64)
        arcs += [(pixels[near], pixels[far], weights), (pixels[far], pixels[near], weights)]
    return _assemble(pixels.size, pixels.size + 1, *arcs)


def _smooth_field(shape: tuple[int, ...], rng: Generator) -> Floats:
    """Noise on a coarse lattice, interpolated. Its positive parts are blobs."""
    cells = max(2, isqrt(shape[0] // BLOB_RADIUS * 2))
    field = rng.normal(size=(cells + 1,) * len(shape))
    for size in shape:
        position = np.linspace(0, cells, size)[:, None]
        weights = np.maximum(0, 1 - np.abs(position - np.arange(cells + 1)))
        field = np.tensordot(field, weights, axes=(0, 1))
    field -= field.mean()
    return field


def _ore_grade(shape: tuple[int, ...], rng: Generator) -> Floats:
    """Bell-shaped ore bodies, some shallow enough to pay for their cover and some not."""
    axes = np.ix_(*(np.linspace(0, 1, size) for size in shape))
    grade = np.zeros(shape)
    for _ in range(ORE_BODIES):
        centre = rng.uniform([0.25, 0.2, 0.2], [0.9, 0.8, 0.8])
        radius = rng.uniform(0.05, 0.12, 3) * [1.5, 1, 1]
        grade += prod(
            np.exp(-(((x - c) / r) ** 2)) for x, c, r in zip(axes, centre, radius, strict=True)
        )
    return grade


def _terminal_arcs(nodes: Nodes, gain: Floats) -> Arcs:
    """An arc from the source where the gain is positive and to the sink elsewhere."""
    source, sink = nodes.size, nodes.size + 1
    capacities = np.ceil(np.abs(gain)).astype(np.int64)
    return np.where(gain > 0, source, nodes), np.where(gain > 0, nodes, sink), capacities


def _neighbours(
    dimensions: int, first_axis: int = 0
) -> Iterator[tuple[tuple[slice, ...], tuple[slice, ...]]]:
    """For each axis, the slices that pair every cell with the next one."""
    for axis in range(first_axis, dimensions):
        before = (np.s_[:],) * axis
        yield (*before, np.s_[:-1]), (*before, np.s_[1:])


def _numbered(*shape: int) -> Nodes:
    return np.arange(prod(shape), dtype=np.int32).reshape(shape)


def _assemble(source: int, sink: int, *groups: Arcs) -> Instance:
    """Write the groups straight into the final arrays, so that no broadcast is copied twice."""
    spans = [np.broadcast(*group) for group in groups]
    count = sum(span.size for span in spans)
    tails, heads = np.empty(count, np.int32), np.empty(count, np.int32)
    capacities = np.empty(count, np.int64)
    columns: tuple[NDArray[np.integer], ...] = (tails, heads, capacities)
    start = 0
    for group, span in zip(groups, spans, strict=True):
        for column, part in zip(columns, group, strict=True):
            column[start : start + span.size].reshape(span.shape)[...] = part
        start += span.size
    num_nodes = max(source, sink, int(tails.max()), int(heads.max())) + 1
    return Instance(tails, heads, capacities, num_nodes, source, sink)


_BENCHMARKS = (
    segmentation_2d,
    segmentation_3d,
    genrmf_long,
    genrmf_wide,
    random_levels,
    bipartite_matching,
    heavy_tailed,
    open_pit,
)
FAMILIES: dict[str, Callable[[int, int], Instance]] = {
    family.__name__.replace("_", "-"): family
    for family in (*_BENCHMARKS, ak, dense_acyclic, long_paths, tiny_extreme)
}
# The eight families that speed is measured on.
DESIGN_FAMILIES = tuple(FAMILIES)[: len(_BENCHMARKS)]
