"""Networks, results and errors survive pickling, also from the stored format 1."""

import math
import pickle
from pathlib import Path

import pytest

import balanceflow as bf

SAMPLE = Path(__file__).parent / "samples" / "format-1.pickle"


def sample():
    """What SAMPLE holds."""
    network = bf.Network.from_columns(
        "sab", "abt", [9, math.inf, 8], lower_bounds=[1, 0, 0], node_capacities={"a": 4}
    )
    far_apart = bf.Network([0, 7], [7, 10**6], [0.5, 0.25], undirected=True)
    return network, bf.max_flow(network, "s", "t"), far_apart, bf.min_cut(far_apart, 10**6, 0)


@pytest.mark.parametrize("dumped", [SAMPLE.read_bytes, lambda: pickle.dumps(sample())])
def test_round_trip(dumped):
    network, result, far_apart, cut = pickle.loads(dumped())
    assert (network.names, network.node_capacities) == (tuple("sabt"), {"a": 4})
    assert network.capacities.tolist() == [9, math.inf, 8]
    assert network.lower_bounds.tolist() == [1, 0, 0]
    assert not network.tails.flags.writeable
    assert (result.value, result.cut_nodes, result.source_nodes) == (4, ["a"], ["s", "a"])
    assert result.paths() == [bf.FlowPath(4, list("sabt"), [0, 1, 2])]
    assert result.largest_source_side.tolist() == [True, True, False, False]
    assert result.stats.rounds >= 0
    assert bf.min_cut(far_apart, 10**6, 0).value == cut.value == 0.25
    assert (type(cut), cut.cut_edges, cut.source_side.sum()) == (bf.MinCut, [(7, 10**6)], 1)


def test_a_newer_format_is_refused():
    for original in sample():
        with pytest.raises(bf.FormatError, match="has format 2"):
            object.__new__(type(original)).__setstate__(original.__getstate__() | {"version": 2})


def test_an_infeasible_set_travels_with_its_error():
    with pytest.raises(bf.InfeasibleError) as raised:
        bf.max_flow(bf.Network([0, 1], [1, 2], [5, 2], lower_bounds=[3, 0]), 0, 2)
    copy = pickle.loads(pickle.dumps(raised.value))
    assert str(copy).endswith("node 1 must take 3 and can pass on 2")
