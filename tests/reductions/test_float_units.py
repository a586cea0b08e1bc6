"""The compiled passes over floats, against exact arithmetic."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import balanceflow as bf
from balanceflow.reductions.units import lost_across, restore, round_down, survey, traffic

DOUBLES = st.floats(min_value=0, allow_infinity=False)


@given(st.lists(DOUBLES | st.just(math.inf), max_size=20), DOUBLES)
@example([5e-324, 1e-310, 2.3e-308, 0.0], 1e-305)
@example([5e-324, 1.0], 1e300)
def test_rounding_down_is_exact_and_says_whether_it_lost_anything(values, ceiling):
    exponent = max(math.frexp(ceiling)[1] - 62, -1074)
    units, bits, inexact = round_down(np.array(values, float), ceiling, exponent)
    exact = [Fraction(min(value, ceiling)) / Fraction(2) ** exponent for value in values]
    assert units.tolist() == [math.floor(number) for number in exact]
    assert bits == np.bitwise_or.reduce(units)
    assert (1 not in inexact) == all(number.denominator == 1 for number in exact)


@pytest.mark.parametrize("fewest", [2**32, math.inf])
@pytest.mark.parametrize("top", [-1040, 0, 1023])
def test_units_go_back_to_the_nearest_floats_and_the_loss_is_all_counted(top, fewest):
    rng, ceiling, exponent = np.random.default_rng(0), 2.0 ** (top - 1), max(top - 62, -1074)
    values, unit = 2.0 ** (top - rng.uniform(0, 40, 5000)), Fraction(2) ** exponent
    values[:3000] = np.ldexp(rng.integers(1, 2**20, 3000), top - 22)  # a batch that loses nothing
    units, _, inexact = round_down(values, ceiling, exponent)
    assert inexact[0] == 0
    flow = np.maximum(units - rng.choice([0, 1, 2**10, 2**40], len(units)), 0)
    expected = [
        min(value, ceiling) if fewest <= amount == full else float(amount * unit)
        for value, full, amount in zip(values, units.tolist(), flow.tolist(), strict=True)
    ]
    assert restore(flow, values, ceiling, exponent, inexact, fewest, 1).tolist() == expected

    tails, heads = rng.integers(2, size=(2, len(values)), dtype=np.int32)
    for arcs in np.flatnonzero(values <= ceiling), np.arange(3000, 3050):
        columns = tails[arcs], heads[arcs], values[arcs]
        lost = lost_across(*columns, np.array([True, False]), ceiling, exponent, 1)
        leaving = arcs[tails[arcs] < heads[arcs]]
        exact = sum(Fraction(values[arc]) - int(units[arc]) * unit for arc in leaving)
        assert lost == pytest.approx(float(exact), rel=1e-12, abs=0)


@pytest.mark.parametrize("arcs", [0, 1, 31, 32, 33, 1000])
def test_a_survey_counts_every_arc_once(arcs):
    rng = np.random.default_rng(arcs)
    tails, heads = rng.integers(0, 4, (2, arcs), np.int32)
    capacities = rng.integers(0, 1000, arcs).astype(float)
    feeds, drains, is_loop = tails == 0, heads == 1, tails == heads
    assert survey(tails, heads, capacities, 0, 1, 1)[:4] == (
        capacities[feeds & ~is_loop].sum(),
        capacities[drains & ~is_loop].sum(),
        capacities.max(initial=0),
        capacities[~feeds & ~drains].max(initial=0),
    )


@pytest.mark.parametrize(
    ("arcs", "has_no_cycle"),
    [
        ([(0, 4), (2, 3), (3, 4), (4, 1), (0, 1)], True),
        ([(0, 4), (4, 3), (3, 2), (2, 1)], True),
        ([(2, 3), (3, 2)], False),
        ([(2, 2)], False),
        ([(0, 0)], False),
        ([(0, 2), (2, 0)], False),
        ([(1, 2), (2, 1)], False),
        ([(0, 1), (1, 0)], False),
    ],
)
def test_a_survey_rules_out_cycles_only_where_there_are_none(arcs, has_no_cycle):
    tails, heads = np.array(arcs, np.int32).T.copy()
    assert survey(tails, heads, np.ones(len(arcs)), 0, 1, 1)[4] == has_no_cycle


@given(st.lists(st.integers(0, 2**63 - 1), max_size=40), st.integers(0, 2**63 - 1))
@example([7], 7)
@example([8], 7)
def test_traffic_is_added_up_exactly(flow, limit):
    assert traffic(np.array(flow, np.int64), limit, 1) == (max(flow, default=0) > limit, sum(flow))


@pytest.mark.parametrize("arcs", [2**18 - 1, 2**18, 300_001])
def test_long_columns_are_taken_whole_and_alike_by_one_thread_and_two(arcs):
    rng = np.random.default_rng(arcs)
    tails, heads = rng.integers(2, 100, (2, arcs), np.int32)
    tails[rng.integers(0, arcs, 40)], heads[-5000:] = 0, 1
    values, side = rng.integers(0, 1000, arcs).astype(float), rng.random(100) < 0.5
    values[rng.integers(0, arcs, 60)] += 0.25
    values[[0, arcs // 3, -1]] = 0.5, 2000, 3000.5
    for threads in 1, 2:
        found = survey(tails, heads, values, 0, 1, threads)
        assert found == (values[tails == 0].sum(), values[heads == 1].sum(), 3000.5, 2000, False)
        units, _, inexact = round_down(values, 4096, 0, threads)
        assert np.array_equal(units, np.floor(values))
        assert 0 < sum(inexact) < len(inexact)
        lost = lost_across(tails, heads, values, side, 4096, 0, threads, inexact)
        assert lost == (values % 1)[side[tails] > side[heads]].sum() > 0
        assert traffic(units, 2999, threads) == (True, units.sum())
        assert np.array_equal(restore(units, values, 4096, 0, inexact, 0, threads), values)


@pytest.mark.parametrize("small", [2.0**-61, 2.0**-62, 2.0**-70, 5e-324])
def test_an_arc_too_small_for_the_unit_still_counts_in_the_gap(small):
    result = bf.max_flow(bf.Network([0, 0], [1, 1], [1.0, small]), 0, 1)
    assert result.value == 1
    assert small <= result.gap < 1e-9
