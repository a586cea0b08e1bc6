"""Round an exact value to a float, and prove a bound on how far the maximum lies from it.

Numbers are integers over one denominator, since a small solve would notice Fractions.
"""

import math
import sys
from fractions import Fraction

from balanceflow.errors import InputError

# Covers the rounding in a sum of up to 2^32 doubles.
_MARGIN_BITS = 20
SUM_MARGIN = 1 + 2.0**-_MARGIN_BITS
_LARGEST = int(sys.float_info.max)


def value_and_gap(units: int, exponent: int, lost: float) -> tuple[float, float]:
    """The flow has so many `units` of 2^`exponent`, and its cut is wider by the sum `lost`."""
    rest, denominator = to_float(lost).as_integer_ratio()
    bits = max(denominator.bit_length() + _MARGIN_BITS, -exponent)
    low, rest = units << (bits + exponent), (rest << bits) // denominator
    return nearest(low + rest, low, low + rest + (rest >> _MARGIN_BITS), 1 << bits)


def nearest(exact: int, low: int, high: int, denominator: int) -> tuple[float, float]:
    """Return the float nearest `exact`, and a bound on its distance from all of `low..high`."""
    value = to_float(exact, denominator)
    top, bottom = value.as_integer_ratio()
    distance = max(high * bottom - top * denominator, top * denominator - low * bottom)
    denominator *= bottom
    gap = distance / denominator
    top, bottom = gap.as_integer_ratio()
    return value, gap if top * denominator >= distance * bottom else math.nextafter(gap, math.inf)


def to_float(number: Fraction | float, denominator: int = 1) -> float:
    most = _LARGEST * denominator
    if not -most <= number <= most:
        raise InputError("the flow is past the largest float: scale the capacities down")
    return float(number / denominator)
