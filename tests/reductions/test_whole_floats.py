"""Whole floats have an exact flow while the value is under 2^53. The verifier allows no less."""

import numpy as np
import pytest

import balanceflow as bf
from balanceflow_verify import check_result

SIDE = 100


def assert_exact(network, result):
    assert result.value < 2**53
    assert result.gap == 0
    assert not (result.flow % 1).any()
    assert check_result(network, result)


def disc(bits, seed, hard):
    """A picture whose seeds lie inside and outside a disc, and can pass on less than its edge."""
    rng = np.random.default_rng(seed)
    radius = np.hypot(*np.indices((SIDE, SIDE)) - SIDE / 2)
    image = rng.normal(radius < SIDE / 4, 0.1)
    alike = [np.ceil(2.0**bits * np.exp(-3 * np.diff(image, axis=axis) ** 2)) for axis in (0, 1)]
    return np.where(radius < 1.5, hard, 0), np.where(radius > 0.68 * SIDE, hard, 0), alike


def test_capacities_past_53_bits_do_not_split_the_flow():
    """Unlike a classical engine, the paper's divides amounts as finely as it may."""
    for seed in range(10):
        rng = np.random.default_rng(seed)
        tails, heads = rng.integers(1, 60, (2, 400))
        capacities = rng.integers(2**46, 2**49, 400).astype(float)
        tails[:2], heads[-2:], capacities[[0, 1, -2, -1]] = 0, 60, 2.0**54
        network = bf.Network(tails, heads, capacities)
        assert_exact(network, bf.max_flow(network, 0, 60, method="balance"))


@pytest.mark.parametrize("hard", [np.inf, 1e18, 1e30])
@pytest.mark.parametrize("bits", [8, 28, 40, 48])
def test_a_grid_of_whole_floats_is_exact(bits, hard):
    for seed in range(3):
        network, source, sink = bf.grid(*disc(bits, seed, hard))
        assert_exact(network, bf.max_flow(network, source, sink))


def test_one_huge_arc_does_not_coarsen_a_grids_unit():
    fed, drained, alike = disc(44, 0, np.inf)
    alike[0][0, 0] = 2.0**62
    network, source, sink = bf.grid(fed, drained, alike)
    assert_exact(network, bf.max_flow(network, source, sink))


def test_a_solver_follows_a_grid_between_whole_floats_and_others():
    fed, drained, alike = disc(48, 0, np.inf)
    network, source, sink = bf.grid(fed, drained, alike)
    solver, arcs = bf.Solver(network, source, sink), np.arange(2 * SIDE**2, network.num_arcs)
    for scale in 1, 0.3, 1, 2.0**-50, 1:
        solver.set_capacities(arcs, network.capacities[arcs] * scale)
        result = solver.max_flow()
        assert check_result(solver.network, result)
        if scale == 1:
            assert_exact(network, result)
