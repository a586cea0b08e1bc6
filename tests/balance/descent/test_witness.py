"""The witness on flows whose balance is known by construction."""

import numpy as np
import pytest

from balanceflow.balance.component import Component
from balanceflow.balance.descent.witness import Witness, allowed_ratio

BETA, SIDE = 2.0, 200


def disturbed_circulation(seed, spread, noise):
    """Each row and column of a torus carries its own flow, which its arcs miss by up to `noise`."""
    rng, nodes = np.random.default_rng(seed), np.arange(SIDE**2).reshape(SIDE, SIDE)
    lines = np.concatenate([nodes, nodes.T])
    ends = np.stack([lines, np.roll(lines, -1, axis=1)], axis=2)
    flow = np.zeros(ends.shape)
    flow[:, :, 0] = rng.lognormal(0, spread, (len(lines), 1))
    flow[:, :, 0] *= rng.uniform(1 - noise, 1 + noise, lines.shape)
    return np.append(ends, [0, 0]).astype(np.int32), np.append(flow, [0, 0])


def attempt(tails, flow):
    return Witness(Component(tails, flow.copy(), SIDE**2, 1, 1), flow, allowed_ratio(BETA))


@pytest.mark.parametrize("seed", [0, 1, 2])
@pytest.mark.parametrize("spread", [0, 1])
def test_imbalance_that_needs_many_paths_is_routed_within_the_budget(seed, spread):
    tails, flow = disturbed_circulation(seed, spread, 0.15)
    witness = attempt(tails, flow)
    assert witness.holds
    found, heads = witness.circulation(BETA), tails.reshape(-1, 2)[:, ::-1].ravel()
    assert np.bincount(tails, found) == pytest.approx(np.bincount(heads, found), rel=1e-12)
    assert (flow <= found).all()
    assert (found <= BETA * flow).all()


def test_a_band_that_is_out_of_balance_is_refused_though_each_node_is_balanced():
    tails, flow = disturbed_circulation(0, 0, 0.05)
    columns = flow[:-2].reshape(2, SIDE, SIDE, 2)[1, :, :, 0]
    columns *= 1.5 ** np.sin(np.linspace(0, 2 * np.pi, SIDE))  # from 2/3 to 3/2, a ratio over BETA
    assert not attempt(tails, flow).holds
