"""Turn what a user passes into private arrays, without changing any number."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Set, ValuesView
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any, NoReturn, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from balanceflow.core import Amounts, ByNode, Floats, Integers, Nodes
from balanceflow.errors import InputError
from balanceflow.inputs.foreign import has_masked, scalar, without_arrow
from balanceflow.inputs.scan import copy_capacities, copy_nodes, listed_integers
from balanceflow.inputs.unlimited import whole_or_unlimited

Column: TypeAlias = ArrayLike | Iterable[Any] | Fraction | Decimal
Array = TypeVar("Array", bound=NDArray[Any])

MAX_CAPACITY = 2**63 - 1
MAX_NODES = 2**31 - 1
# Each arc has two half-edges, which are numbered in 32 bits.
MAX_ARCS = 2**30 - 1
# Doubles hold every integer up to here.
EXACT_IN_DOUBLE = 2**53

# Far below the smallest double. A short text such as 1e-999999999 would take hours to expand.
_SMALLEST_DECIMAL = Decimal("1e-1000")


def frozen(array: Array) -> Array:
    """Make an array read-only before handing it out, since kernels trust what was validated."""
    # The argument is `write`. By keyword, which NumPy's stubs insist on, it takes twice as long.
    array.setflags(False)  # type: ignore[call-arg, unused-ignore]
    return array


def node_ids(column: Column, role: str) -> tuple[Nodes, int]:
    """Return the tails or heads, as `role` says, and the highest of them."""
    if plain := copy_nodes(column):
        return plain
    given = _vector(column, role)
    if given.dtype.kind not in "iu":
        _require_whole(given, role)
    integers = _packed(given)
    if plain := copy_nodes(integers):
        return plain
    arc = int(np.argmax((integers < 0) | (integers >= MAX_NODES)))
    _refuse_node(role, arc, given.item(arc))


def arc_ids(arcs: Any, num_arcs: int) -> Integers:
    """Return one arc or several as a vector of valid indices."""
    if has_masked(arcs):
        raise InputError("the index of an arc is masked")
    array = np.ravel(arcs)
    if type(arcs) is list and arcs and type(arcs[0]) is tuple and len(arcs[0]) == 2:
        message = "these pairs are read as indices of arcs; `Network.arc` finds an arc by its ends"
        warnings.warn(message, stacklevel=3)
    if len(array) and array.dtype.kind not in "iu":
        raise InputError(f"an arc is given by its integer index, not by {array.item(0)!r}")
    if len(array) and not 0 <= array.min() <= array.max() < num_arcs:
        outside = array[(array < 0) | (array >= num_arcs)]
        raise InputError(f"arc {outside[0]} is out of range: the network has {num_arcs} arcs")
    return array.astype(np.int64)


def amounts(
    column: Column, length: int, role: str, owner: Callable[[int], str] = "arc {}".format
) -> Amounts:
    """Return `length` capacities or bounds, none negative or NaN. One number stands for all.

    For an error, `owner` says what the entry at a position belongs to.
    """
    plain = _plain_numbers(column) if type(column) is list else copy_capacities(column)
    if plain is not None and len(plain) == length:
        return plain
    if _is_one_number(column):
        return np.repeat(amounts([scalar(column)], 1, role, owner), length)
    array = _vector(column, role)
    if len(array) != length:
        raise InputError(f"unequal lengths: {length} arcs, but {len(array)} {role} values")
    try:
        return _exact_copy(array)
    except _BadEntry as bad:
        place, fault = bad.args
        raise InputError(f"the {role} of {owner(place)} {fault}") from None


def finite_amounts(nodes: Nodes, values: Amounts) -> ByNode | None:
    """Leave out the nodes whose validated amount is infinite."""
    finite = values != math.inf
    values = values[finite]
    if values.dtype == object and not is_rational(values):
        values = values.astype(np.int64)
    return (nodes[finite], values) if len(values) else None


def is_rational(values: Amounts) -> bool:
    if values.dtype != object:
        return False
    entries = values.ravel().tolist()
    return whole_or_unlimited(entries) is None and Fraction in map(type, entries)


def as_fractions(values: Iterable[Any]) -> Amounts:
    """Return validated amounts as the Fractions that they equal, and `math.inf`."""
    numbers = values.tolist() if isinstance(values, np.ndarray) else values
    return np.fromiter((n if n == math.inf else Fraction(n) for n in numbers), dtype=object)


def as_floats(values: Amounts, role: str) -> Floats:
    """Return validated amounts as doubles, for a network that has other floats."""
    if values.dtype.kind != "f":
        for value in values[values > EXACT_IN_DOUBLE].tolist():
            if float(value) != value:
                raise InputError(f"one {role} is {_rounds_among_floats(value)}")
    return values.astype(np.float64, copy=False)


def matching(values: Amounts, capacities: Amounts, role: str) -> Amounts:
    """Return validated amounts as floats beside float capacities, or else as integers if whole."""
    if capacities.dtype.kind == "f":
        return as_floats(values, role)
    if values.dtype.kind != "f":
        return values
    infinite = values == math.inf
    finite = np.where(infinite, 0, values)
    if (finite % 1).any() or finite.max(initial=0) > EXACT_IN_DOUBLE:
        return values
    whole = finite.astype(np.int64)
    return np.where(infinite, math.inf, whole.astype(object)) if infinite.any() else whole


class _BadEntry(Exception):
    """Carries the place of an entry and what is wrong with it."""


def _is_one_number(given: Any) -> bool:
    if type(given) is list or (type(given) is np.ndarray and given.ndim):
        return False
    return getattr(given, "ndim", None) == 0 or isinstance(scalar(given), Real | Decimal)


def _vector(column: Any, role: str) -> NDArray[Any]:
    array = column if type(column) is np.ndarray else _to_array(column, role)
    if array.ndim != 1:
        raise InputError(f"the {role} values must be one-dimensional, not of shape {array.shape}")
    return array


def _to_array(column: Any, role: str) -> NDArray[Any]:
    if (integers := listed_integers(column)) is not None:
        return integers
    if isinstance(column, Iterator | ValuesView):
        column = list(column)
    if column is None or isinstance(column, Set | Mapping | str | bytes):
        raise InputError(f"the {role} values must be a sequence, not {type(column).__name__}")
    column = without_arrow(column)
    if has_masked(column):
        place = np.argmax(column.mask if hasattr(column, "mask") else [*map(has_masked, column)])
        raise InputError(f"the {role} at position {place} is masked")
    try:
        array = np.asarray(column)
    except ValueError as error:
        raise InputError(f"the {role} values must be a flat sequence of numbers") from error
    # NumPy turns integers into floats or text to match their neighbours in a list. And a list
    # of nothing but infinity gives no reason to leave the integers.
    guessed = array.ndim == 1 and array.dtype.kind in "fUS" and not hasattr(column, "dtype")
    if guessed and (set(map(type, column)) != {float} or (array == math.inf).all()):
        return np.fromiter(column, dtype=object, count=len(array))
    return array


def _packed(array: NDArray[Any]) -> Integers:
    """Return whole numbers as a plain column. An unsigned one past 2^63-1 turns negative."""
    return array.astype(np.int64, order="C", copy=not array.flags.aligned).view(np.int64)


def _require_whole(array: NDArray[Any], role: str) -> None:
    if array.dtype.kind == "f":
        valid = (array >= 0) & (array < np.float64(MAX_NODES)) & (array == np.floor(array))
    elif array.dtype.kind == "O":
        valid = np.array([_is_node_id(entry) for entry in array], dtype=bool)
    else:
        valid = np.zeros(len(array), dtype=bool)
    if not valid.all():
        arc = int(np.argmin(valid))
        _refuse_node(role, arc, array.item(arc))


def _is_node_id(entry: Any) -> bool:
    number = isinstance(entry, Real) and not isinstance(entry, bool | np.timedelta64)
    return number and 0 <= entry < MAX_NODES and entry == int(entry)


def _refuse_node(role: str, arc: int, entry: object) -> NoReturn:
    fault = "out of range" if type(entry) is int else "not a node"
    raise InputError(
        f"the {role} of arc {arc} is {entry!r}, which is {fault}: "
        f"a node is an integer in 0..{MAX_NODES - 1} (Network.from_columns takes any names)"
    )


def _exact_copy(array: NDArray[Any]) -> Amounts:
    kind = array.dtype.kind
    if kind in "iub":
        integers = copy_capacities(_packed(array))
        if integers is not None:
            return integers
        place = int(np.argmax(_packed(array) < 0))
        _number(place, array.item(place))
    if kind == "f" and array.itemsize <= 8:
        floats = array.astype(np.float64)
        if not (floats >= 0).all():
            place = int(np.argmin(floats >= 0))
            _number(place, floats.item(place))
        return np.abs(floats, out=floats)  # no -0.0
    if kind in "mM" and len(array):
        raise _BadEntry(0, f"is not a number: {array[0]!r}")
    entries = array.tolist()
    plain = _plain_numbers(entries)
    return _from_objects(entries) if plain is None else plain


def _plain_numbers(entries: list[Any]) -> Amounts | None:
    """Do for Python's ints and floats at once what `_from_objects` does. None if in any doubt."""
    if (integers := listed_integers(entries)) is not None:
        return copy_capacities(integers)
    if not entries:
        return None
    if whole_or_unlimited(entries) is not None:
        return np.fromiter(entries, object, len(entries))
    if not (kinds := set(map(type, entries))) <= {int, float}:
        return None
    try:
        doubles = np.fromiter(entries, np.float64, len(entries))
    except OverflowError:
        return None
    if not doubles.min() >= 0:
        return None
    exact = int not in kinds or doubles[doubles != math.inf].max() < EXACT_IN_DOUBLE
    return np.abs(doubles, out=doubles) if exact else None  # no -0.0


def _from_objects(entries: list[Any]) -> Amounts:
    """Return integers if all are whole, floats if doubles hold all, and otherwise Fractions."""
    numbers = [_number(place, entry) for place, entry in enumerate(entries)]
    if Fraction in map(type, numbers):
        return as_fractions(numbers)
    floats = {number for number in numbers if type(number) is float}
    if floats <= {math.inf}:
        return np.array(numbers, dtype=object if floats else np.int64)
    for place, number in enumerate(numbers):
        if float(number) == number:
            continue
        if any(isinstance(entry, float | np.floating) and entry < math.inf for entry in entries):
            raise _BadEntry(place, f"is {_rounds_among_floats(number)}")
        return as_fractions(numbers)
    return np.array(numbers, dtype=np.float64)


def _number(place: int, entry: Any) -> int | float | Fraction:
    """Return the entry as the int that it equals, or else the float, or else the Fraction."""
    if (type(entry) is int and 0 <= entry <= MAX_CAPACITY) or (type(entry) is float and entry > 0):
        return entry
    entry = scalar(entry)
    if isinstance(entry, np.longdouble) and float(entry) == entry:
        entry = float(entry)
    if not isinstance(entry, Decimal | Real) or isinstance(entry, np.timedelta64):
        raise _BadEntry(place, f"is not a number: {entry!r}")
    number: Any = entry
    if number.is_nan() if isinstance(number, Decimal) else number != number:
        raise _BadEntry(place, "is NaN")
    if number < 0:
        raise _BadEntry(place, f"is negative: {number}")
    if isinstance(number, float) or number == math.inf:
        return abs(float(number))
    if number > MAX_CAPACITY:
        raise _BadEntry(place, "is past 2^63-1, the largest integer capacity; use floats or inf")
    if number == int(number):
        return int(number)
    return float(number) if float(number) == number else _fraction(place, number)


def _fraction(place: int, number: Any) -> Fraction:
    if isinstance(number, Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    if not isinstance(number, Decimal):
        raise _BadEntry(place, f"is {number!r}, which no float equals; use floats or Fractions")
    if number < _SMALLEST_DECIMAL:
        raise _BadEntry(place, f"is {number}, which is under {_SMALLEST_DECIMAL}")
    return Fraction(number)


def _rounds_among_floats(integer: Any) -> str:
    return (
        f"{integer}, which would be rounded among floats; "
        "use math.inf for no limit, or else only integers or only floats"
    )
