"""Building a network: what is taken, what is refused, and that no number changes on the way."""

import dataclasses
import math
import mmap
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import balanceflow as bf

BIG = 2**53 + 1


@pytest.mark.parametrize(
    ("given", "stored", "dtype"),
    [
        ([BIG, 2**63 - 1], [BIG, 2**63 - 1], np.int64),
        ([np.uint64(BIG), np.int64(1)], [BIG, 1], np.int64),
        (np.array([2**63 - 1, 1], dtype=np.uint64), [2**63 - 1, 1], np.int64),
        (np.array([7, 1], dtype=">i2"), [7, 1], np.int64),
        (np.array([7, 0, 1, 0])[::2], [7, 1], np.int64),
        (np.ma.array([7, 1]), [7, 1], np.int64),
        (pd.Series([BIG, 1], dtype="Int64"), [BIG, 1], np.int64),
        ([True, False], [1, 0], np.int64),
        ([Decimal(BIG), Fraction(4, 2)], [BIG, 2], np.int64),
        ({"a": 7, "b": 1}.values(), [7, 1], np.int64),
        (7, [7, 7], np.int64),
        (np.array(7), [7, 7], np.int64),
        ([BIG, math.inf], [BIG, math.inf], object),
        ([3, Decimal("Infinity")], [3, math.inf], object),
        ([2**63 - 1, math.inf], [2**63 - 1, math.inf], object),
        ([math.inf, math.inf], [math.inf, math.inf], object),
        ([0.0, math.inf], [0, math.inf], np.float64),
        ([2**60, 0.5], [2**60, 0.5], np.float64),
        ([3, 0.5], [3, 0.5], np.float64),
        ([Fraction(1, 4), Decimal("0.5")], [0.25, 0.5], np.float64),
        (np.array([0.1, 1], dtype=np.float32), [float(np.float32(0.1)), 1], np.float64),
        (np.array([2.0**80, 1], dtype=np.longdouble), [2.0**80, 1], np.float64),
    ],
)
def test_capacities_keep_their_values(given, stored, dtype):
    capacities = bf.Network([0, 1], [1, 2], given).capacities
    assert (capacities.tolist(), capacities.dtype) == (stored, dtype)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([1, 2**63], "arc 1 is past 2"),
        ([1, 10**5000], "arc 1 is past 2"),
        ([math.inf, 2**63], "arc 1 is past 2"),
        ([math.inf, 10**5000], "arc 1 is past 2"),
        ([math.inf, -1], "arc 1 is negative"),
        ([1, math.nan], "arc 1 is NaN"),
        (np.array([0x7FF << 52, (0x7FF << 52) + 1]).view(float), "arc 1 is NaN"),
        (np.array([1, 2**63], dtype=np.uint64), "arc 1 is past 2"),
        ([0.5, BIG], "arc 1 is 9007199254740993, which would be rounded"),
        ([1, Decimal("NaN")], "arc 1 is NaN"),
        ([1, -math.inf], "arc 1 is negative"),
        (np.array([1.0, -1e-300]), "arc 1 is negative"),
        ([1, None], "arc 1 is not a number: None"),
        ([1, "2"], "arc 1 is not a number: '2'"),
        ([1j, 1], "arc 0 is not a number"),
        (np.array([1, 2], dtype="m8[ns]"), "arc 0 is not a number"),
        (np.ma.array([1, 2], mask=[0, 1]), "position 1 is masked"),
        (pd.Series([1, None], dtype="Int64"), "arc 1 is"),
        ([[1], [2]], "one-dimensional"),
        ([1, [2]], "flat sequence"),
        ({1, 2}, "must be a sequence"),
        (None, "must be a sequence"),
    ],
)
def test_bad_capacities_are_named(given, message):
    with pytest.raises(bf.InputError, match=message):
        bf.Network([0, 1], [1, 2], given)


@pytest.mark.parametrize(
    "tails", [range(2), iter([0, 1]), [0.0, 1], np.arange(2.0), np.arange(2, dtype=np.uint8)]
)
def test_whole_numbers_are_nodes(tails):
    assert bf.Network(tails, [1, 2], 1).tails.tolist() == [0, 1]


@pytest.mark.parametrize("node", [-1, 2**31 - 1, 2**32 + 1, 2**63, 2**70, 0.5, math.nan, "a", None])
@pytest.mark.parametrize("length", [2, 20_000])
def test_bad_nodes_are_named(node, length):
    with pytest.raises(bf.InputError, match=f"head of arc {length - 1} is {node!r}"):
        bf.Network([0] * length, [1] * (length - 1) + [node], 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"num_nodes": 2.5}, "num_nodes must be"),
        ({"num_nodes": 10**12}, "num_nodes must be"),
        ({"names": "aba"}, "two nodes have the name 'a'"),
        ({"names": "ab"}, "node 2 of arc 1 is out of range"),
        ({"names": "abc", "num_nodes": 4}, "4 nodes, but 3 names"),
        ({"undirected": [True, False]}, "True or False"),
        ({"lower_bounds": [0, 6]}, "6 of arc 1 is above its capacity 5"),
        ({"lower_bounds": [0, math.inf]}, "arc 1 is infinite"),
        ({"lower_bounds": 1, "undirected": True}, "cannot have lower bounds"),
        ({"lower_bounds": 0.5}, "would be rounded"),
        ({"node_capacities": [1, 2]}, "3 nodes, but 2 node capacities"),
        ({"node_capacities": {3: 1}}, "node 3 is out of range"),
        ({"node_capacities": {"b": -1}, "names": "abc"}, "capacity of node 'b' is negative"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(bf.InputError, match=message):
        bf.Network([0, 1], [1, 2], [BIG, 5], **options)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (0.0, {}, "must be an integer"),
        ([True, 0], {}, "must be an integer"),
        ([], {}, "at least one source"),
        ([0, 1], {}, "same node: 1"),
        (0, {"method": "guess"}, "choose from auto"),
        (0, {"schedule": "guess"}, "choose from sweep, paper"),
        (0, {"threads": 0}, "threads must be"),
        (0, {"progress": True}, "progress must be"),
    ],
)
def test_bad_calls_are_named(source, options, message):
    with pytest.raises(bf.InputError, match=message):
        bf.max_flow(bf.Network([0], [1], [1]), source, 1, **options)


def test_whole_float_bounds_keep_a_network_integer():
    bounds = {"lower_bounds": np.ones(2), "node_capacities": np.array([np.inf, 4, np.inf])}
    assert repr(bf.max_flow(bf.Network([0, 1], [1, 2], BIG, **bounds), 0, 2).value) == "4"


@pytest.mark.parametrize("capacities", [[], np.zeros(0)])
def test_no_arcs(capacities):
    result = bf.max_flow(bf.Network([], [], capacities, 2), 0, 1, acyclic=True)
    assert (result.value, result.flow.size, result.cut_edges, result.paths()) == (0, 0, [], [])


def test_later_changes_to_the_input_do_not_count():
    columns = np.array([0], dtype=np.int32), np.array([1], dtype=np.int32), np.array([5])
    network = bf.Network(*columns)
    for column in columns:
        column[0] = -7
    assert bf.max_flow(network, 0, 1).value == 5


def test_networks_and_results_are_read_only():
    network = bf.Network([0], [1], [5])
    result = bf.max_flow(network, 0, 1)
    for array in network.tails, network.capacities, result.flow, result.source_side:
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    with pytest.raises(AttributeError):
        network.capacities = [1]
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.source_side = None


def test_table_columns_are_answered_by_name():
    table = pd.DataFrame({"from": ["well", "pump"], "to": ["pump", "town"], "size": [9, 4]})
    limits = pd.Series({"town": 3, "pump": 8})
    network = bf.Network.from_columns(
        table["from"], table.to, table["size"], node_capacities=limits
    )
    result = bf.max_flow(network, "well", "town")
    assert (result.value, result.source_nodes, result.cut_nodes) == (3, ["well", "pump"], ["town"])
    assert result.paths() == [bf.FlowPath(3, ["well", "pump", "town"], [0, 1])]
    assert result.source_side[network.index("pump")]
    with pytest.raises(bf.InputError, match="the sink 'Town' is not in the network"):
        bf.max_flow(network, "well", "Town")


def test_integer_names_are_not_indices():
    network = bf.Network.from_columns(np.array([1, 10**15]), np.array([10**15, 0]), [5, 3])
    assert bf.min_cut(network, 1, 0).cut_edges == [(10**15, 0)]


@pytest.mark.parametrize("name", [None, math.nan, pd.NA])
def test_an_empty_cell_is_no_name(name):
    with pytest.raises(bf.InputError, match="arc 1 is missing"):
        bf.Network.from_columns(["a", "b"], ["b", name], 1)


def test_a_tuple_is_a_node_if_the_network_has_it():
    network = bf.Network.from_networkx(nx.grid_2d_graph(3, 3), default=1)
    assert bf.min_cut(network, (0, 0), (2, 2)).value == 2
    assert bf.min_cut(network, ((0, 0), (0, 1), (0, 2)), [(2, 0), (2, 2)]).value == 3


def test_networkx_multigraph():
    graph = nx.MultiDiGraph()
    graph.add_node("alone")
    graph.add_node("a", limit=6)
    graph.add_edges_from([("s", "a", {"size": 3, "least": 3}), ("s", "a", {"size": 4}), ("a", "t")])
    network = bf.Network.from_networkx(graph, "size", lower_bound="least", node_capacity="limit")
    result = bf.max_flow(network, "s", "t")
    flows = dict(zip(graph.edges, result.flow.tolist(), strict=True))
    assert flows == {("s", "a", 0): 3, ("s", "a", 1): 3, ("a", "t", 0): 6}
    assert network.names == tuple(graph)


@pytest.mark.parametrize("layout", ["coo", "csr", "csc", "lil", "dok"])
def test_scipy_arrays(layout):
    matrix = sparse.coo_array(([0.5, 1, 2], ([0, 0, 1], [1, 1, 2])), shape=(4, 4)).asformat(layout)
    network = bf.Network.from_scipy(matrix)
    assert (network.num_nodes, bf.max_flow(network, 0, 2).value) == (4, 1.5)


def test_import_needs_no_optional_package():
    listing = "import sys, balanceflow, balanceflow.compat.ortools; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", listing], text=True).split()
    assert not {"scipy", "networkx", "ortools", "pandas", "dask", "matplotlib"} & set(loaded)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the resident memory from /proc")
def test_a_side_with_high_ids_takes_no_memory():
    def resident():
        return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE

    nodes = np.arange(129) << 21
    cut = bf.min_cut(bf.Network(nodes[:-1], nodes[1:], nodes[:0:-1]), 0, 2**28)
    before = resident()
    assert np.count_nonzero(cut.source_side) == 128
    assert resident() - before < 2**24


@pytest.mark.parametrize("length", [3, 300_000])
def test_an_array_of_doubles_is_checked_and_copied(length):
    ends, capacities = np.zeros(length, np.int32), np.full(length, math.inf)
    capacities[:2] = 0.1, 5e-324
    network = bf.Network(ends, ends, capacities)
    assert np.array_equal(network.capacities, capacities)
    assert not np.shares_memory(network.capacities, capacities)
    capacities[1] = -0.0
    assert not np.signbit(bf.Network(ends, ends, capacities).capacities).any()
    for bad, fault in (math.nan, "NaN"), (-math.nan, "NaN"), (-5e-324, "negative"):
        capacities[1] = bad
        with pytest.raises(bf.InputError, match=f"arc 1 is {fault}"):
            bf.Network(ends, ends, capacities)
