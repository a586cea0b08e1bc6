"""What a program passes as weights, in the graph's number type: `np.int64` or `np.float64`."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from balanceflow.core import Amounts, Integers
from balanceflow.errors import InputError
from balanceflow.inputs.columns import MAX_CAPACITY
from balanceflow.inputs.foreign import has_masked


def as_whole(given: ArrayLike, rule: str) -> Integers:
    array = _numeric(given)
    with np.errstate(invalid="ignore"):
        integers = array.astype(np.int64, copy=False)
    if not np.can_cast(array.dtype, np.int64) and (wrong := np.flatnonzero(integers != array)).size:
        raise InputError(f"{rule}, not {array.item(wrong[0])!r}")
    return integers


def as_weights(given: ArrayLike, dtype: type) -> Amounts:
    if dtype is np.int64:
        return as_whole(given, "Graph[int] takes whole numbers of 64 bits")
    numbers = _numeric(given)
    doubles = numbers.astype(np.float64, copy=False)
    if not np.can_cast(numbers.dtype, np.float64) and (numbers[doubles == 0] != 0).any():
        raise InputError("a weight is too small for a double")
    return doubles


def as_capacities(given: ArrayLike, dtype: type) -> Amounts:
    weights = as_weights(given, dtype)
    if not (lowest := weights.min(initial=0)) >= 0:
        raise InputError(f"the capacity of an edge cannot be {lowest}")
    return weights


def times(capacities: Amounts, entry: Any) -> Amounts:
    """Multiply by an entry of a structure. No weight means no arc, even beside infinity."""
    if (factor := as_capacities(entry, capacities.dtype.type).item()) == 1:
        return capacities
    if capacities.dtype == np.int64 and magnitude(capacities) * factor > MAX_CAPACITY:
        raise OverflowError("a weight times the structure's entry is past 2^63-1")
    product: Amounts = np.zeros_like(capacities)
    np.multiply(capacities, factor, out=product, where=capacities != 0)
    return product


def netted(source: Amounts, sink: Amounts) -> tuple[Amounts, Amounts, Any]:
    """Take off each node's weights what it pays on either side, and return that in all."""
    common, whole = np.minimum(source, sink), source.dtype == np.int64
    if not whole:
        common[common == math.inf] = 0  # so that the solver finds the clash
    could_wrap = whole and magnitude(common) * len(common) > MAX_CAPACITY
    paid = sum(common.tolist()) if could_wrap else common.sum().item()
    source, sink = source - common, np.subtract(sink, common, out=common)
    if whole and min(source.min(initial=0), sink.min(initial=0)) < 0:
        raise OverflowError("the terminal weights of a node differ by more than 2^63-1")
    return source, sink, paid


def magnitude(integers: Amounts) -> int:
    return max(int(integers.max(initial=0)), -int(integers.min(initial=0)))


def _numeric(given: ArrayLike) -> NDArray[Any]:
    array = np.asarray(given)
    if has_masked(given) or array.dtype.kind not in "biufO":
        raise InputError("expected numbers, none of them masked")
    return array
