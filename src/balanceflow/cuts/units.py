"""Capacities as whole multiples of one unit, so that cuts are compared exactly."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from balanceflow.core import Amounts, Floats, Mask
from balanceflow.cuts.graph import SUM
from balanceflow.inputs.model import Model
from balanceflow.reductions.gaps import to_float
from balanceflow.reductions.integers import narrowed, over_common_denominator, total

# The kernels count in two signed words, and may double the sum of all capacities.
_TOTAL_BITS = 125
_WORD_BITS = 64
_MANTISSA_BITS = 53


@dataclass(frozen=True, slots=True)
class Scale:
    """The way back from a count of units to the user's kind of number."""

    kind: type
    unit: Fraction
    # A count from here on stands for an infinite capacity.
    plenty: int | float = math.inf
    # By how many units rounding may have raised a cut.
    error: int = 0

    def number(self, count: int) -> Any:
        if count >= self.plenty:
            return math.inf
        return count if self.kind is int else as_kind(self.kind, count * self.unit)

    def resolves(self, count: int) -> bool:
        """Whether the error is far below the last bit of a float. It never turns 0 into more."""
        return count == 0 or count >= self.error << _WORD_BITS


def kind_of(model: Model) -> type:
    return Fraction if model.rational else float if model.capacities.dtype.kind == "f" else int


def as_kind(kind: type, exact: Fraction) -> Any:
    return to_float(exact) if kind is float else kind(exact)


def finite_part(capacities: Amounts) -> tuple[Amounts, Mask]:
    """Return the capacities with 0 for infinity, and where that was."""
    if capacities.dtype.kind == "i":
        return capacities, np.zeros(len(capacities), bool)
    infinite = capacities == math.inf
    return np.where(infinite, 0, capacities), infinite


def whole(numbers: Amounts) -> tuple[Amounts, Fraction]:
    """Return finite numbers, none negative, as counts of a unit, and that unit."""
    if numbers.dtype.kind == "i":
        return numbers, Fraction(1)
    counts, denominator = over_common_denominator(numbers.tolist())
    return counts, Fraction(1, denominator)


def filled(counts: Amounts, infinite: Mask, plenty: int) -> Amounts:
    """Put `plenty` in the place of infinity."""
    if not infinite.any():
        return counts
    counts = counts.astype(np.int64 if counts.dtype != object and plenty < 2**63 else object)
    counts[infinite] = plenty
    return narrowed(counts)


def in_integers(model: Model) -> tuple[Amounts, Scale]:
    """Return the capacities exactly, as integers of any size."""
    finite, infinite = finite_part(model.capacities)
    counts, unit = whole(finite)
    plenty = total(counts) + 1
    return filled(counts, infinite, plenty), Scale(kind_of(model), unit, plenty)


def in_words(capacities: Amounts, kind: type) -> tuple[NDArray[Any], Scale] | None:
    """Return the capacities for a kernel, or None if they are fractions that do not fit.

    Floats that do not fit are rounded up.
    """
    finite, infinite = finite_part(capacities)
    total_bits = _TOTAL_BITS - int(np.count_nonzero(infinite)).bit_length()
    bits = total_bits - len(finite).bit_length()
    words, error = np.zeros(len(finite), SUM), 0
    if kind is float:
        floats, unit, error = _whole_floats(finite, bits)
        words["high"] = high = np.floor(floats / 2.0**_WORD_BITS)
        words["low"] = floats - high * 2.0**_WORD_BITS
    else:
        counts, unit = whole(finite)
        if counts.dtype == object:
            if counts.max().bit_length() > bits:
                return None
            words["high"], counts = counts >> _WORD_BITS, counts % 2**_WORD_BITS
        words["low"] = counts
    words["high"][infinite] = 1 << total_bits - _WORD_BITS
    return words, Scale(kind, unit, 1 << total_bits, error)


def _whole_floats(numbers: Floats, bits: int) -> tuple[Floats, Fraction, int]:
    """Return whole floats below 2^bits, their unit, and how many were rounded up."""
    largest = numbers.max(initial=0)
    smallest = numbers.min(initial=largest, where=numbers > 0)
    exponent = max(math.frexp(smallest)[1] - _MANTISSA_BITS, math.frexp(largest)[1] - bits)
    with np.errstate(under="ignore"):
        scaled = np.ldexp(numbers, -exponent)
    counts = np.maximum(np.ceil(scaled), numbers > 0)
    return counts, Fraction(2) ** exponent, int(np.count_nonzero(counts != scaled))
