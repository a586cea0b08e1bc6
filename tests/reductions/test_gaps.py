"""The rounded value and its gap, against arithmetic in Fractions."""

import math
import random
import sys
from fractions import Fraction

import pytest

from balanceflow import InputError
from balanceflow.reductions.gaps import SUM_MARGIN, nearest, value_and_gap


def assert_tight(value, gap, low, high):
    distance = max(high - Fraction(value), Fraction(value) - low)
    assert math.nextafter(gap, -math.inf) < distance <= gap


def test_the_value_is_the_nearest_float_and_the_gap_the_least_that_holds():
    rng = random.Random(0)
    for _ in range(3000):
        exponent = rng.choice([-1074, rng.randint(-1074, 900), rng.randint(-70, 70)])
        units = rng.getrandbits(rng.randint(0, 95))
        lost = rng.choice([0, math.ldexp(rng.random(), exponent + rng.randint(-80, 30))])
        value, gap = value_and_gap(units, exponent, lost)
        low = units * Fraction(2) ** exponent
        assert value == float(low + Fraction(lost))
        assert_tight(value, gap, low, low + Fraction(lost) * Fraction(SUM_MARGIN))


@pytest.mark.parametrize("exact", [-(2**70) - 1, -1, 0, 2**53 + 1])
def test_any_sign_and_denominator(exact):
    value, gap = nearest(exact, exact, exact, 3)
    assert value == exact / 3
    assert_tight(value, gap, Fraction(exact, 3), Fraction(exact, 3))


@pytest.mark.parametrize(("units", "lost"), [(2**53, 0), (2**53 - 1, 1.0), (0, math.inf)])
def test_a_value_past_the_largest_float_is_refused(units, lost):
    assert value_and_gap(2**53 - 1, 971, 0) == (sys.float_info.max, 0)
    with pytest.raises(InputError, match="past the largest float"):
        value_and_gap(units, 971, lost)
