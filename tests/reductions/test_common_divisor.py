"""The unit of the capacities makes no difference to the paper's engine."""

from dataclasses import replace

import numpy as np
import pytest
from instances import LARGEST, assert_proved, instance_of, lasting_engine, of_family

from balanceflow.core import Options
from balanceflow.reductions.engines import solve_once

UNIT = 10**9 + 7


def solve_watched(instance):
    reports = []
    options = Options("balance", progress=lambda _, *bounds: reports.append(bounds))
    return solve_once(instance, options, True), reports


@pytest.mark.parametrize("family", ["mesh", "scribbles"])  # only the first shrinks
def test_a_common_factor_changes_neither_the_work_nor_the_flow(family):
    plain = of_family(family, 20_000)
    scaled = replace(plain, capacities=plain.capacities * UNIT)
    (expected, bounds), (found, scaled_bounds) = solve_watched(plain), solve_watched(scaled)
    assert_proved(scaled, found)
    assert found.stats.sweeps == expected.stats.sweeps
    assert np.array_equal(found.flow, expected.flow * UNIT)
    assert scaled_bounds == [(low * UNIT, high * UNIT) for low, high in bounds]
    assert np.array_equal(scaled.capacities, plain.capacities * UNIT)


def test_one_arc_in_the_cut_can_spoil_the_divisor():
    instance = of_family("scribbles", 20_000)
    instance.capacities[:] *= UNIT
    engine = lasting_engine(instance, "balance")
    before = engine.solve(Options("balance"), True)
    side = before.source_side
    cut = np.flatnonzero(side[instance.tails] & ~side[instance.heads] & (instance.capacities > 0))
    for lost, arc in enumerate(cut[:3, None], 1):
        instance.capacities[arc] -= 1
        engine.set_capacities(arc, instance.capacities[arc])
        found = engine.solve(Options("balance"), True)
        assert_proved(instance, found)
        assert found.value == before.value - lost


def test_a_value_past_64_bits_is_scaled_back():
    instance = instance_of(np.zeros(5, int), np.ones(5, int), np.full(5, LARGEST), sink=1)
    found = solve_once(instance, Options("balance"), True)
    assert (found.value, found.flow.tolist()) == (5 * LARGEST, [LARGEST] * 5)
