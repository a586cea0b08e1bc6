"""Turn a caller's arrays into the few types that the checks compute with, or refuse them."""

import math
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from balanceflow_verify.certificates.exact import CHUNK, Numbers
from balanceflow_verify.instance import MAX_INTEGER, Floats, Indices, Mask

PYTHON_NUMBERS = {bool, int, float, Fraction}


def as_array(name: str, values: Any, dtype: DTypeLike | None = None) -> NDArray[Any]:
    """A plain array. NumPy's own conversion would drop a mask, and read what lies under it."""
    require_unmasked(name, values)
    return np.asarray(values, dtype)


def require_unmasked(name: str, values: Any) -> None:
    if isinstance(values, list | tuple):
        if any(issubclass(kind, list | tuple | np.ndarray) for kind in set(map(type, values))):
            for part in values:
                require_unmasked(name, part)
    elif hasattr(values, "filled") and np.ma.is_masked(values):
        raise ValueError(f"{name} has a masked entry")


def as_nodes(name: str, values: ArrayLike, num_nodes: int) -> Indices:
    nodes = np.atleast_1d(as_array(name, values))
    if nodes.ndim != 1 or (nodes.size and nodes.dtype.kind not in "iu"):
        raise ValueError(f"{name} must be integers in one dimension")
    outside = (nodes < 0) | (nodes >= num_nodes)
    if outside.any():
        raise ValueError(f"{name} has node {nodes[outside][0]}, outside 0..{num_nodes - 1}")
    return nodes if nodes.dtype == np.int32 else nodes.astype(np.int64, copy=False)


def as_arcs(tails: ArrayLike, heads: ArrayLike, num_nodes: int) -> tuple[Indices, Indices]:
    tails, heads = as_nodes("tails", tails, num_nodes), as_nodes("heads", heads, num_nodes)
    _require_length("heads", heads, len(tails))
    return tails, heads


def as_mask(values: ArrayLike, num_nodes: int) -> Mask:
    side = as_array("source_side", values)
    if side.dtype != bool:
        raise ValueError(f"source_side must hold a bool per node, not {side.dtype}")
    _require_length("source_side", side, num_nodes)
    return side


def as_floats(name: str, values: ArrayLike, length: int) -> Floats:
    """Finite doubles."""
    floats = as_doubles(as_array(name, values))
    _require_length(name, floats, length)
    if not np.isfinite(floats).all():
        raise ValueError(f"{name}[{np.argmin(np.isfinite(floats))}] is not a finite number")
    return floats


def as_numbers(name: str, values: ArrayLike, length: int) -> Numbers:
    """The same numbers, as 64-bit integers, doubles or objects, with none of them rounded."""
    # NumPy would round a list that mixes large integers with floats.
    numbers = as_array(name, values, object if isinstance(values, list | tuple) else None)
    _require_length(name, numbers, length)
    if numbers.dtype.kind == "f" and np.can_cast(numbers.dtype, np.float64):
        return numbers.astype(np.float64, copy=False)
    if numbers.dtype.kind in "biu" and _fit(numbers.min(initial=0), numbers.max(initial=0)):
        return numbers.astype(np.int64, copy=False)
    items = numbers.tolist()
    if not set(map(type, items)) <= PYTHON_NUMBERS:
        items = list(map(_as_python, items))
    for kind in set(map(type, items)) - PYTHON_NUMBERS:
        raise ValueError(f"{name} must be numbers, not {kind.__name__}")
    return packed(items)


def as_fraction(number: Any) -> Fraction | None:
    """One number exactly, or None if it is not finite."""
    require_unmasked("a number", number)
    number = _as_python(number)
    return None if isinstance(number, float) and not math.isfinite(number) else Fraction(number)


def has_doubles(numbers: Numbers) -> bool:
    """Whether any number but infinity is a float."""
    if numbers.dtype == object:
        return any(isinstance(x, float) and x != math.inf for x in numbers)
    return numbers.dtype == np.float64 and bool((numbers != math.inf).any())


def fits_doubles(numbers: Numbers) -> bool:
    """Whether rounding to doubles would change no number."""
    if numbers.dtype == np.float64:
        return True
    doubles = _rounded(numbers)
    return bool(((numbers.astype(object) == doubles) | np.isnan(doubles)).all())


def as_doubles(numbers: Numbers) -> Floats:
    """The nearest doubles, if only 0 becomes 0."""
    doubles = _rounded(numbers)
    finer = numbers.dtype.kind in "fO" and not np.can_cast(numbers.dtype, np.float64)
    if finer and (numbers[doubles == 0] != 0).any():
        raise ValueError("a number is too small for a double")
    return doubles


def as_rationals(numbers: Numbers) -> Numbers:
    """The same numbers with no finite double among them, so that all comparisons are exact."""
    if numbers.dtype == np.int64:
        return numbers
    if numbers.dtype == np.float64 and is_whole(numbers) and (np.abs(numbers) < 2.0**63).all():
        return numbers.astype(np.int64)
    return packed([x if type(x) is int else rational(x) for x in numbers.tolist()])


def rational(number: Any) -> Any:
    """A number or its decimal text as an integer or a fraction. Infinity and NaN stay."""
    if isinstance(number, int) or (isinstance(number, float) and not math.isfinite(number)):
        return number
    if isinstance(number, float) and number.is_integer():
        return int(number)
    fraction = Fraction(number)
    return fraction.numerator if fraction.denominator == 1 else fraction


def packed(numbers: Iterable[Any]) -> Numbers:
    """Python's numbers as 64-bit integers if they all are such, and as objects otherwise."""
    items = list(numbers)
    fit = set(map(type, items)) <= {int} and _fit(min(items, default=0), max(items, default=0))
    return np.array(items, np.int64 if fit else object)


def is_whole(numbers: Numbers) -> bool:
    """Whether every finite number is an integer."""
    parts = (numbers[start : start + CHUNK] for start in range(0, len(numbers), CHUNK))
    return numbers.dtype != np.float64 or all((part == np.floor(part)).all() for part in parts)


def _rounded(numbers: Numbers) -> Floats:
    try:
        return numbers.astype(np.float64, copy=False)
    except OverflowError:
        raise ValueError("a number is too large for a double") from None


def _fit(least: Any, most: Any) -> bool:
    """Whether such integers can be held in 64 bits, and negated: -2^63 would stay as it is."""
    return max(-int(least), int(most)) <= MAX_INTEGER


def _as_python(number: Any) -> Any:
    if isinstance(number, np.longdouble):
        is_finer = np.isfinite(number) and float(number) != number
        return Fraction(*number.as_integer_ratio()) if is_finer else float(number)
    if isinstance(number, Decimal):
        return rational(number) if number.is_finite() else float(number)
    return number.item() if isinstance(number, np.generic) else number


def _require_length(name: str, values: Numbers, length: int) -> None:
    if values.shape != (length,):
        raise ValueError(f"{name} must have shape ({length},), not {values.shape}")
