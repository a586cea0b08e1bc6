"""The checker on arrays: it accepts every true certificate and no forged one."""

import itertools
import math
import sys
from fractions import Fraction

import numpy as np
import pytest

from balanceflow_verify import Problem, check_certificate, check_optimality
from balanceflow_verify.certificates.exact import net_outflow, total
from balanceflow_verify.families import FAMILIES
from balanceflow_verify.regression import reference

INF = math.inf
TOP = 2**63 - 1
DIAMOND = Problem.from_arrays([0, 0, 1, 1, 2], [1, 2, 2, 3, 3], [4, 2, 1, 2, 9], 0, 3)
FLOW = [3, 2, 1, 2, 3]
SIDE = [True, True, False, False]


def path(*capacities, **options):
    count = len(capacities)
    return Problem.from_arrays(range(count), range(1, count + 1), capacities, 0, count, **options)


@pytest.mark.parametrize("side", [SIDE, None])
def test_true_certificate(side):
    report = check_certificate(DIAMOND, 5, FLOW, side)
    assert (bool(report), report.value, report.gap) == (True, 5, 0)
    assert report.source_side.tolist() == SIDE


@pytest.mark.parametrize(
    ("value", "flow", "side", "named"),
    [
        (6, FLOW, SIDE, "the value is 6"),
        (4, FLOW, SIDE, "the value is 4"),
        (math.nan, FLOW, SIDE, "nan"),
        (6, [4, 2, 1, 3, 3], SIDE, "arc 3 (1 -> 3) carries 3"),
        (3, [1, 2, -1, 2, 1], SIDE, "arc 2 (1 -> 2) carries -1"),
        (5, [3, 2, 1, 2, 4], SIDE, "node 2 does not conserve"),
        (5, [3, 2, 1, 2, math.nan], SIDE, "arc 4"),
        (5, [3, 2, 1, 2, 3 + 2**-51], SIDE, "node 2"),
        (5, FLOW, [True, False, False, False], "arc 0 (0 -> 1) leaves"),
        (5, FLOW, [True, False, True, False], "arc 4 (2 -> 3) leaves"),
        (5, FLOW, [False] * 4, "lacks the source"),
        (5, FLOW, [True] * 4, "holds the sink"),
        (4, [2, 2, 0, 2, 2], SIDE, "arc 2 (1 -> 2) leaves"),
        (4, [2, 2, 0, 2, 2], None, "not maximum"),
        (0, [0] * 5, None, "not maximum"),
    ],
)
def test_forgery_is_named(value, flow, side, named):
    report = check_certificate(DIAMOND, value, flow, side)
    assert not report
    assert named in report.message


def test_agrees_with_brute_force_on_every_small_flow():
    rng = np.random.default_rng(0)
    sides = [np.array([1, a, b, 0], bool) for a in (0, 1) for b in (0, 1)]
    for undirected in (False, True) * 3:
        (tails, heads), limits = rng.integers(4, size=(2, 4)), rng.integers(1, 3, 4)
        problem = Problem.from_arrays(tails, heads, limits, 0, 3, undirected=undirected)
        crosses = np.not_equal if undirected else np.greater
        best = min(limits[crosses(side[tails], side[heads])].sum() for side in sides)
        for flow in itertools.product((-1, 0, 1, 2), repeat=4):
            net = np.bincount(tails, flow, 4) - np.bincount(heads, flow, 4)
            bounded = (np.abs(flow) <= limits).all() and (undirected or min(flow) >= 0)
            true = bounded and net.tolist() == [best, 0, 0, -best]
            assert check_certificate(problem, int(net[0]), flow).ok == true


@pytest.mark.skipif(np.finfo(np.longdouble).nmant < 60, reason="a long double is a double here")
def test_long_doubles_are_not_rounded():
    problem = Problem.from_arrays([0], [1], np.ones(1, np.longdouble) + 2**60, 0, 1)
    assert check_certificate(problem, 2**60 + 1, [2**60 + 1])
    assert not check_certificate(problem, 2**60, [2**60])


def test_sums_do_not_wrap():
    tails, heads = [0, 0, 0, 0, 1], [1, 1, 1, 1, 2]
    problem = Problem.from_arrays(tails, heads, [2**62] * 4 + [0], 0, 2)
    assert "node 1" in check_certificate(problem, 0, [2**62] * 4 + [0]).message
    wide = Problem.from_arrays([0] * 3, [1] * 3, [TOP] * 3, 0, 1)
    assert check_certificate(wide, 3 * TOP, [TOP] * 3).value == 3 * TOP
    assert not check_certificate(wide, 3 * TOP - 2**64, [TOP] * 3)


@pytest.mark.parametrize(
    "capacities", [(2**53 + 1, 2**53 + 3), (2**53 + 1, INF), (1e15, 1e18), (1e15, INF)]
)
def test_integers_get_no_tolerance(capacities):
    best = int(capacities[0])
    assert check_certificate(path(*capacities), best, [best, best])
    assert not check_certificate(path(*capacities), best - 1, [best - 1, best - 1], None)
    assert not check_certificate(path(*capacities), best, [best, best - 1], [True, False, False])


def test_floats_state_a_true_gap():
    problem = Problem.from_arrays([0, 0, 1], [1, 1, 2], [0.1, 0.2, 1.0], 0, 2)
    report = check_certificate(problem, 0.3, [0.1, 0.2, 0.3])
    assert "gap" in report.message
    assert 0 < abs(Fraction(0.1) + Fraction(0.2) - Fraction(0.3)) <= report.gap < 1e-15
    assert not check_certificate(problem, 0.3 + 1e-9, [0.1, 0.2, 0.3])
    assert not check_certificate(problem, 0.3, [0.1, 0.2, 0.3 - 1e-9])
    assert not check_certificate(problem, 0.3, [math.nextafter(0.1, 1), 0.2, 0.3])


def test_float_tolerance_follows_the_value_and_not_the_capacities():
    assert check_certificate(path(1e18, 1e-30, 1e18), 1e-30, [1e-30] * 3)
    assert not check_certificate(path(1e18, 1e-30, 1e18), 0.0, [0.0] * 3)
    assert not check_certificate(path(1e18, 0.5, 1e18), 0.5, [0.5, 0.5, 0.0])


def test_small_leaks_add_up():
    flow = 0.5 - 1e-10 * np.arange(100)
    assert "conserve" in check_certificate(path(0.5, *[1.5] * 99), 0.5, flow).message


def test_a_cut_is_derived_through_almost_full_arcs():
    assert check_certificate(path(0.5, 0.75), 0.5, [0.5 - 1e-16] * 2).gap < 1e-15


def test_infinity_is_no_flow_and_no_cut():
    problem = path(INF, 7, INF)
    assert check_certificate(problem, 7, [7, 7, 7])
    assert "infinite" in check_certificate(problem, 7, [7] * 3, [True, False, False, False]).message
    assert "arc 0" in check_certificate(problem, 7, [INF, 7, INF]).message


def test_several_terminals_and_flow_back_into_the_source():
    several = Problem.from_arrays([0, 1, 2, 2], [2, 2, 3, 4], [3, 4, 2, 6], [0, 1], [3, 4])
    assert check_certificate(several, 7, [3, 4, 2, 5])
    assert not check_certificate(several, 3, [3, 0, 2, 1])
    assert check_certificate(Problem.from_arrays([0, 1, 0], [1, 0, 2], [1] * 3, 0, 2), 1, [1] * 3)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (([0], [1], [1], 0, 0), "both a source and a sink"),
        (([0], [1], [-1], 0, 1), "capacity -1"),
        (([0], [1], [math.nan], 0, 1), "capacity nan"),
        (([-1], [1], [1], 0, 1), "node -1"),
        (([0.5], [1], [1], 0, 1), "integers"),
        (([0], [1, 1], [1], 0, 1), "shape"),
        (([0], [1], ["1"], 0, 1), "numbers"),
    ],
)
def test_bad_problem(arguments, named):
    with pytest.raises(ValueError, match=named):
        Problem.from_arrays(*arguments)


def test_exact_sums_of_doubles_of_any_size():
    values = np.array([1e308, 5e-324, -1e308, 0.0, 0.1, 3.0])
    assert total(values) == sum(map(Fraction, values))
    net, unit = net_outflow(2, np.zeros(6, int), np.ones(6, int), values)
    assert list(net * unit) == [total(values), -total(values)]


def test_optimality_is_compared_or_says_why_not(monkeypatch):
    assert check_optimality(DIAMOND, 5, FLOW).reference == 5
    assert not check_optimality(DIAMOND, 4, [2, 2, 0, 2, 2])
    wide = check_optimality(
        Problem.from_arrays([0, 0], [1, 1], [TOP] * 2, 0, 1), 2 * TOP, [TOP] * 2
    )
    fractional = check_optimality(path(0.5), 0.5, [0.5])
    for report in (wide, fractional):
        assert (report.ok, report.reference) == (True, None)
        assert "past OR-Tools' range" in report.message
    monkeypatch.setattr(reference, "value_in_range", lambda instance: 6)
    assert not check_optimality(DIAMOND, 5, FLOW)
    monkeypatch.setitem(sys.modules, "ortools.graph.python.max_flow", None)
    assert "not installed" in check_optimality(DIAMOND, 5, FLOW).message


def test_scaled_passes_of_ortools_are_exact_at_any_size():
    for seed in range(100):
        case = FAMILIES["tiny-extreme"](40, seed)
        arcs = case.tails, case.heads, case.capacities.astype(object) ** 3
        value, flow = reference.unbounded_flow(case.num_nodes, *arcs, case.source, case.sink)
        assert check_certificate(Problem.from_arrays(*arcs, case.source, case.sink), value, flow)
