"""Neighbourhoods as small arrays, whose middle is the cell itself."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from balanceflow.core import Floats
from balanceflow.errors import InputError
from balanceflow.graph.lattice import Offset
from balanceflow.inputs.foreign import has_masked


def moore_structure(ndim: int = 2, directed: bool = False) -> Floats:
    """All cells that touch the middle one, or if `directed` the later half of them."""
    structure = np.ones(3**ndim)
    middle = len(structure) // 2
    structure[0 if directed else middle : middle + 1] = 0
    return structure.reshape((3,) * ndim)


def vonNeumann_structure(ndim: int = 2, directed: bool = False) -> Floats:
    """The cells next to the middle one along an axis, or if `directed` the later half of them."""
    structure = moore_structure(ndim, directed)
    structure[abs(np.indices(structure.shape) - 1).sum(axis=0) > 1] = 0
    return structure


def neighbours_in(structure: ArrayLike, ndim: int) -> Iterator[tuple[Offset, Any]]:
    """Yield the offset and the factor of each neighbour. Missing axes are the first ones."""
    if has_masked(structure):
        raise InputError("an entry of the structure is masked")
    factors: NDArray[Any] = np.array(structure, ndmin=ndim)
    if factors.ndim > ndim or not all(size % 2 for size in factors.shape):
        raise InputError(
            f"a structure has odd lengths along at most {ndim} axes, not the shape {factors.shape}"
        )
    for place in np.argwhere(factors):
        if any(offset := tuple((place - np.array(factors.shape) // 2).tolist())):
            yield offset, factors[tuple(place)]
