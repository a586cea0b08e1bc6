"""Validate the arguments of `grid`, and put them together as a `Lattice`."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from balanceflow.core import Amounts, Mask
from balanceflow.errors import InputError
from balanceflow.graph.lattice import (
    FROM_SOURCE,
    NEIGHBOURS,
    TO_SINK,
    Capacities,
    Kind,
    Lattice,
    Layout,
    Offset,
    opposite,
)
from balanceflow.graph.threads import Helper, has_second_thread
from balanceflow.inputs.columns import (
    EXACT_IN_DOUBLE,
    MAX_CAPACITY,
    MAX_NODES,
    amounts,
    as_floats,
    is_rational,
)
from balanceflow.inputs.foreign import has_masked

# So many of the first floats tell, as a rule, that single precision would round an array.
_SAMPLE = 1000
_NUMBERS = int, float
# From so many cells on, copying an array takes far longer than starting a thread.
_CELLS_FOR_TWO = 1 << 19

_Column: TypeAlias = tuple[Capacities, Kind]


def checked_lattice(source: Any, sink: Any, neighbours: Any, mask: Any, symmetric: Any) -> Lattice:
    shape = _common_shape(source, sink)
    if not isinstance(symmetric, bool | np.bool_):
        raise InputError(f"symmetric must be True or False, not {type(symmetric).__name__}")
    by_tail = isinstance(neighbours, Mapping)
    given = _by_offset(neighbours, len(shape)) if by_tail else _by_axis(neighbours, len(shape))
    ways = 2 if symmetric or not by_tail else 1
    offsets = [way for offset, _, _ in given for way in (offset, opposite(offset))[:ways]]
    layout = Layout.of(shape, tuple(offsets), _checked_mask(mask, shape))
    jobs = [
        partial(_column, source, layout, FROM_SOURCE, "source", shape),
        partial(_column, sink, layout, TO_SINK, "sink", shape),
    ]
    for block, (_, values, role) in zip(layout.blocks[NEIGHBOURS::ways], given, strict=True):
        expected = shape if by_tail else layout.extent(block)
        jobs.append(partial(_column, values, layout, block, role, expected))
    columns = _in_order(jobs, layout.num_cells)
    columns[NEIGHBOURS:] = [column for column in columns[NEIGHBOURS:] for _ in range(ways)]
    capacities, kinds = zip(*columns, strict=True)
    kind: Kind = "fraction" if "fraction" in kinds else "float" if "float" in kinds else "int"
    if kind == "float":
        require_floats(capacities)
    return Lattice(layout, capacities, kind)


def require_floats(blocks: Sequence[Capacities]) -> None:
    """Refuse integers that no float equals."""
    for capacities in blocks:
        if capacities.largest > EXACT_IN_DOUBLE:
            as_floats(capacities.values.ravel(), "capacity")


def without_objects(values: Amounts) -> Amounts:
    """Return validated integers beside `math.inf` as doubles, if those hold them."""
    if values.dtype != object or is_rational(values):
        return values
    fits = values.max(initial=0, where=values != math.inf) <= EXACT_IN_DOUBLE
    return values.astype(np.float64) if fits else values


def cell_name(place: int, shape: tuple[int, ...], corner: Sequence[int] | int = 0) -> str:
    return f"cell {tuple(np.add(np.unravel_index(place, shape), corner).tolist())}"


def _in_order(jobs: Sequence[Callable[[], _Column]], cells: int) -> list[_Column]:
    """A second thread may do every other job. The first error is raised either way."""
    if cells < _CELLS_FOR_TWO or not has_second_thread(None):
        return [job() for job in jobs]
    with Helper() as helper:
        shared = [helper.submit(job).result if place % 2 else job for place, job in enumerate(jobs)]
        return [job() for job in shared]


def _common_shape(first: Any, second: Any) -> tuple[int, ...]:
    shapes = {_shape(first, "source"), _shape(second, "sink")} - {()}
    if len(shapes) != 1:
        raise InputError(
            "the source and sink capacities must be arrays of one shape, "
            f"not {np.shape(first)} and {np.shape(second)}"
        )
    (shape,) = shapes
    if not 0 < math.prod(shape) <= MAX_NODES - 2:
        raise InputError(f"a grid has 1 to {MAX_NODES - 2} cells, not the shape {shape}")
    return shape


def _shape(given: Any, role: str) -> tuple[int, ...]:
    if type(given) is np.ndarray:
        return tuple(given.shape)
    if has_masked(given):
        raise InputError(f"one of the {role} capacities is masked")
    try:
        return tuple(np.shape(given))
    except ValueError:
        raise InputError(f"the rows of the {role} capacities differ in length") from None


def _checked_mask(given: Any, shape: tuple[int, ...]) -> Mask | None:
    if given is None:
        return None
    try:
        mask = np.array(given, order="C")
    except ValueError:
        raise InputError("the rows of the mask differ in length") from None
    if has_masked(given):
        raise InputError("an entry of the mask is itself masked")
    if mask.dtype != bool or mask.shape != shape:
        raise InputError(
            f"the mask must be booleans of shape {shape}, not {mask.dtype} of shape {mask.shape}"
        )
    return mask


def _by_axis(given: Any, dimensions: int) -> list[tuple[Offset, Any, str]]:
    if type(given) in _NUMBERS or (not isinstance(given, list | tuple) and np.ndim(given) == 0):
        given = [given] * dimensions
    if not isinstance(given, list | tuple) or len(given) != dimensions:
        raise InputError(
            "neighbour capacities must be one number, a mapping from offsets, "
            f"or a list of {dimensions}: one per axis"
        )
    return [
        ((0,) * axis + (1,) + (0,) * (dimensions - 1 - axis), part, f"axis-{axis} neighbour")
        for axis, part in enumerate(given)
    ]


def _by_offset(given: Mapping[Any, Any], dimensions: int) -> list[tuple[Offset, Any, str]]:
    offsets = [_offset(key, dimensions) for key in given]
    return [(at, part, f"offset-{at}") for at, part in zip(offsets, given.values(), strict=True)]


def _offset(key: Any, dimensions: int) -> Offset:
    try:
        offset = tuple(map(operator.index, key if isinstance(key, tuple) else (key,)))
    except TypeError:
        offset = ()
    if len(offset) != dimensions:
        raise InputError(f"an offset is a tuple of {dimensions} integers, not {key!r}")
    if not any(offset):
        raise InputError(f"the offset {offset} leads from each cell to itself")
    return offset


def _column(
    given: Any, layout: Layout, block: int, role: str, expected: tuple[int, ...]
) -> _Column:
    """Return a private copy of one block's capacities. Those of no arc are not looked at."""
    if type(given) in _NUMBERS and 0 <= given <= MAX_CAPACITY and block >= NEIGHBOURS:
        return Capacities(np.array(given), given, False), "int" if type(given) is int else "float"
    if _shape(given, role) not in (expected, ()):
        raise InputError(f"the {role} capacities must have shape {expected}, not {np.shape(given)}")
    # Nested lists go by way of objects, so that NumPy rounds no integer in them.
    array = np.asarray(given, dtype=object if isinstance(given, list | tuple) else None)
    if array.shape == layout.shape:
        array = array[layout.tails(block)]
    exists = layout.mask if block < NEIGHBOURS else layout.exists(block)
    if exists is not None and array.ndim:
        array = np.where(exists, array, np.zeros((), array.dtype))
    if plain := _plain_copy(array):
        return plain, "float" if array.dtype.kind == "f" else "int"

    def cell(place: int) -> str:
        corner = [part.start for part in layout.tails(block)]
        return cell_name(place, layout.extent(block), corner) if array.ndim else "every cell"

    values = amounts(
        array.ravel() if array.ndim else array[()], array.size, f"{role} capacity", cell
    )
    kind: Kind = "fraction" if is_rational(values) else "float" if values.dtype == float else "int"
    values = without_objects(values).reshape(array.shape)
    if exists is not None and block < NEIGHBOURS:
        values = np.where(exists, values, 0)
    return Capacities.of(values), kind


def _plain_copy(array: Amounts) -> Capacities | None:
    """Copy an array of valid machine numbers into the narrowest type that holds them."""
    if not (array.ndim and array.dtype.kind in "biuf" and array.itemsize <= 8):
        return None
    array = array.astype(array.dtype.newbyteorder("="), copy=False)
    if array.dtype.kind == "f":
        floats = _narrowest_floats(array)
        largest = _largest_by_bits(floats)
        if 0 < largest < math.inf:
            return Capacities(floats, largest, False)
        return Capacities.of(floats) if floats.min(initial=0) >= 0 else None
    if not 0 <= (largest := int(_largest_by_bits(array))) <= MAX_CAPACITY:
        return None
    narrowest = np.min_scalar_type(largest) if largest < 2**32 else np.int64
    return Capacities(array.astype(narrowest, "C"), largest, False)


def _largest_by_bits(array: Amounts) -> Any:
    """In one pass, return a number with a minus sign, or else NaN, or else the largest."""
    bits = array.view(f"u{array.itemsize}").max(initial=0)
    return bits.view(array.dtype).item()


def _narrowest_floats(array: Amounts) -> Amounts:
    if array.size <= _SAMPLE:  # not worth the look
        return array.astype(np.float64, "C")
    with np.errstate(over="ignore", under="ignore"):
        for part in array.flat[:_SAMPLE], array:
            if not np.array_equal(singles := part.astype(np.float32, "C"), part):
                return array.astype(np.float64, "C")
    return singles
