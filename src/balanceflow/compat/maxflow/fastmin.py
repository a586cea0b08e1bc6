"""Label a grid by the moves of Boykov, Veksler and Zabih (2001), each of which is a minimum cut.

The energy of a labelling is `unary[cell, label]` for each cell, and for each two cells that are
next to each other along an axis, `binary[label of the later, label of the earlier]`.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from balanceflow.compat.maxflow.graphs import GraphFloat, GraphInt
from balanceflow.core import Amounts, Mask
from balanceflow.errors import InputError
from balanceflow.graph.lattice import Window
from balanceflow.inputs.columns import MAX_CAPACITY
from balanceflow.inputs.foreign import has_masked

__all__ = [
    "abswap_grid",
    "abswap_grid_step",
    "aexpansion_grid",
    "aexpansion_grid_step",
    "energy_of_grid_labeling",
]

Labels: TypeAlias = NDArray[np.integer[Any]]
Graph: TypeAlias = GraphInt | GraphFloat

# No number in a move is more than so many times all the terms of a cell.
_HEADROOM = 8


def aexpansion_grid(
    unary: ArrayLike, binary: ArrayLike, max_cycles: int | None = None, labels: Labels | None = None
) -> Labels:
    """Let each label in turn take cells, until none can lower the energy. `binary` is a metric.

    It starts from `labels`, which it changes in place, or else from each cell's cheapest label.
    """
    unary, binary, labels = _checked(unary, binary, labels)
    moves = [partial(_expand, alpha) for alpha in range(len(binary))]
    return _descend(moves, unary, binary, labels, max_cycles)


def abswap_grid(
    unary: ArrayLike, binary: ArrayLike, max_cycles: int | None = None, labels: Labels | None = None
) -> Labels:
    """As `aexpansion_grid`, but each two labels in turn trade cells, which needs no metric."""
    unary, binary, labels = _checked(unary, binary, labels)
    moves = [partial(_swap, *pair) for pair in itertools.combinations(range(len(binary)), 2)]
    return _descend(moves, unary, binary, labels, max_cycles)


def aexpansion_grid_step(
    alpha: int, D: ArrayLike, V: ArrayLike, labels: Labels
) -> tuple[Any, Graph]:
    """Make one expansion in place. Return the energy after it, and the graph that was cut."""
    unary, binary, labels = _checked(D, V, labels, alpha)
    graph = _expand(alpha, unary, binary, labels)
    return _energy(unary, binary, labels).item(), graph


def abswap_grid_step(
    alpha: int, beta: int, D: ArrayLike, V: ArrayLike, labels: Labels
) -> tuple[Any, Graph]:
    """Make one swap in place. Return the energy at the cells of the two labels, and the graph."""
    unary, binary, labels = _checked(D, V, labels, alpha, beta)
    graph = _swap(alpha, beta, unary, binary, labels)
    return _energy(unary, binary, labels, (labels == alpha) | (labels == beta)).item(), graph


def energy_of_grid_labeling(unary: ArrayLike, binary: ArrayLike, labels: ArrayLike) -> Any:
    if has_masked(labels):
        raise InputError("a label is masked")
    return _energy(*_checked(unary, binary, np.asarray(labels)))


def _checked(
    unary: ArrayLike, binary: ArrayLike, labels: Labels | None, *moved: int
) -> tuple[Amounts, Amounts, Labels]:
    if has_masked([unary, binary, labels]):
        raise InputError("an entry of the terms or the labels is masked")
    unary, binary = np.asarray(unary), np.asarray(binary)
    if unary.ndim < 2 or binary.shape != unary.shape[-1:] * 2:
        raise InputError(
            "the unary term has the grid's axes and one for the labels, and the binary term two "
            f"for the labels, not the shapes {unary.shape} and {binary.shape}"
        )
    if labels is None:
        labels = unary.argmin(axis=-1).astype(np.int8 if len(binary) < 128 else np.int64)
    if labels.shape != unary.shape[:-1] or labels.dtype.kind not in "iu":
        raise InputError(f"the labels must be integers of shape {unary.shape[:-1]}")
    used = int(labels.min(initial=0)), int(labels.max(initial=0)), *moved
    if not 0 <= min(used) <= max(used) < len(binary) <= np.iinfo(labels.dtype).max + 1:
        raise InputError(f"the labels are 0..{len(binary) - 1}, in a type that holds them all")
    if "f" in (unary.dtype.kind, binary.dtype.kind):
        return unary.astype(float, copy=False), binary.astype(float, copy=False), labels
    largest = [max(int(term.max(initial=0)), -int(term.min(initial=0))) for term in (unary, binary)]
    if (largest[0] + labels.ndim * largest[1]) * max(labels.size, _HEADROOM) > MAX_CAPACITY:
        raise OverflowError("the energy could pass 64 bits: give the terms as floats")
    whole = [term.astype(np.int64, casting="same_kind", copy=False) for term in (unary, binary)]
    return whole[0], whole[1], labels


def _descend(
    moves: Sequence[Callable[[Amounts, Amounts, Labels], Graph]],
    unary: Amounts,
    binary: Amounts,
    labels: Labels,
    max_cycles: int | None,
) -> Labels:
    energy = _energy(unary, binary, labels)
    for _ in itertools.count() if max_cycles is None else range(max_cycles):
        for move in moves:
            move(unary, binary, labels)
        before, energy = energy, _energy(unary, binary, labels)
        if not energy < before:
            break
    return labels


def _expand(alpha: int, unary: Amounts, binary: Amounts, labels: Labels) -> Graph:
    return _choose(labels.copy(), np.full_like(labels, alpha), unary, binary, labels)


def _swap(alpha: int, beta: int, unary: Amounts, binary: Amounts, labels: Labels) -> Graph:
    first, second = labels.copy(), labels.copy()
    first[labels == alpha], second[labels == beta] = beta, alpha
    return _choose(first, second, unary, binary, labels)


def _choose(first: Labels, second: Labels, unary: Amounts, binary: Amounts, out: Labels) -> Graph:
    """Give each cell the better of two labels, and in a tie the first.

    As Kolmogorov and Zabih (2004) show, the four costs of two neighbours are a cost for each and
    two arcs. Where no arcs can express them, as off a metric, one of the four is raised.
    """
    graph = GraphFloat() if unary.dtype.kind == "f" else GraphInt()
    cells, binary = graph.add_grid_nodes(out.shape), _finite(binary, unary)
    costs = _costs(unary, first), _costs(unary, second)
    extra = np.subtract(costs[1], costs[0], np.zeros_like(costs[0]), where=costs[0] != costs[1])
    for axis, (early, late) in enumerate(_neighbours(out.ndim)):
        neither, only_late, only_early, both = (
            binary.take(others[late].astype(np.intp) * len(binary) + ones[early].astype(np.intp))
            for ones, others in itertools.product((first, second), repeat=2)
        )
        total = np.maximum((only_late - neither) + (only_early - both), 0)
        forward, backward = np.zeros_like(extra), np.zeros_like(extra)
        forward[early] = np.clip(only_late - neither, 0, total)
        backward[late] = total - forward[early]
        extra[late] += (share := only_late - neither - forward[early])
        extra[early] += both - neither - share
        along = [3 if other == axis else 1 for other in range(out.ndim)]
        graph.add_grid_edges(cells, forward, np.reshape([0, 0, 1], along))
        graph.add_grid_edges(cells, backward, np.reshape([1, 0, 0], along))
    graph.add_grid_tedges(cells, np.maximum(extra, 0), np.maximum(-extra, 0))
    graph.maxflow()
    out[...] = np.where(graph.get_grid_segments(cells), second, first)
    return graph


def _finite(binary: Amounts, unary: Amounts) -> Amounts:
    """Let a pair of labels that is forbidden cost more than any labelling without one."""
    if not (forbidden := binary == np.inf).any():
        return binary
    per_cell, per_pair = (abs(term[term < np.inf]).max(initial=1) for term in (unary, binary))
    most = (per_cell + (unary.ndim - 1) * per_pair) * unary[..., 0].size
    return np.where(forbidden, _HEADROOM * most, binary)


def _energy(unary: Amounts, binary: Amounts, labels: Labels, at: Mask | None = None) -> Any:
    energy = _costs(unary, labels).sum(where=True if at is None else at)
    for early, late in _neighbours(labels.ndim):
        counted = True if at is None else at[early] | at[late]
        energy += binary[labels[late], labels[early]].sum(where=counted)
    return energy


def _costs(unary: Amounts, labels: Labels) -> Amounts:
    return np.take_along_axis(unary, labels[..., None], axis=-1)[..., 0]


def _neighbours(ndim: int) -> Iterator[tuple[Window, Window]]:
    for axis in range(ndim):
        whole = (slice(None),) * axis
        yield (*whole, slice(None, -1)), (*whole, slice(1, None))
