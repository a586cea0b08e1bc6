import csv
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import balanceflow as bf
from balanceflow.formats import writing
from balanceflow.formats.atomic import write_blocks

SAMPLES = Path(__file__).parents[1] / "samples"
# Its maximum flow is unique, so that the samples do not depend on the engine.
NETWORK = bf.Network.from_columns(["s", "s", "a", "b"], ["a", "b", "t", "t"], [5, 2, 3, 4])


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_the_stored_formats_do_not_change(tmp_path):
    result = bf.max_flow(NETWORK, "s", "t")
    bf.write_dimacs(tmp_path / "network-1.max", NETWORK, "s", "t")
    bf.write_certificate(tmp_path / "certificate-1.sol", NETWORK, result)
    bf.write_csv(tmp_path / "flows.csv", NETWORK, result)
    for name in ("network-1.max", "certificate-1.sol", "flows.csv"):
        assert (tmp_path / name).read_text() == (SAMPLES / name).read_text()


@pytest.mark.parametrize(
    "capacities",
    [
        [0, 9, 10, 2**63 - 1, 99],
        [0.1, 5e-324, 1.7976931348623157e308, math.inf, -0.0],
        [2**53 + 1, math.inf, 0, 1, 2],
        [2.2250738585072014e-308, 1e22, 1.234567890123457e17, 3.0, 2.0**53 + 2],
    ],
)
def test_a_written_network_reads_back_unchanged(tmp_path, monkeypatch, arcs_of, capacities):
    monkeypatch.setattr(writing, "LINES_PER_BLOCK", 2)
    network = bf.Network([0, 9, 99, 3, 3], [9, 99, 999, 3, 0], capacities, 1200)
    bf.write_dimacs(tmp_path / "copy", network, [0, 3], 999)
    copy = bf.read(tmp_path / "copy")
    assert arcs_of(copy) == list(
        zip([1, 10, 100, 4, 4], [10, 100, 1000, 4, 1], capacities, strict=True)
    )
    assert (copy.network.num_nodes, copy.source, copy.sink) == (1200, [0, 3], 999)


def test_an_undirected_edge_is_written_as_two_arcs_and_its_flow_as_it_runs(tmp_path, arcs_of):
    network = bf.Network([1, 1], [0, 2], [3, 4], undirected=True)
    result = bf.max_flow(network, 0, 2)
    bf.write_dimacs(tmp_path / "copy", network, 0, 2)
    assert arcs_of(bf.read(tmp_path / "copy")) == [(2, 1, 3), (1, 2, 3), (2, 3, 4), (3, 2, 4)]
    bf.write_certificate(tmp_path / "proof", network, result)
    assert (tmp_path / "proof").read_text().splitlines()[1:] == ["s 3", "f 1 2 3", "f 2 3 3", "n 1"]
    bf.write_csv(tmp_path / "cut", network, result, cut_only=True)
    assert rows_of(tmp_path / "cut")[1:] == [["1", "2", "3", "3"]]


@pytest.mark.parametrize("extra", [{"lower_bounds": [1]}, {"node_capacities": {0: 1}}])
def test_what_dimacs_cannot_hold_is_refused(tmp_path, extra):
    with pytest.raises(bf.InputError, match="cannot hold"):
        bf.write_dimacs(tmp_path / "copy", bf.Network([0], [1], [2], **extra), 0, 1)


def test_a_fraction_is_not_rounded_into_dimacs(tmp_path):
    with pytest.raises(bf.InputError, match="fraction 1/3 of arc 1"):
        bf.write_dimacs(tmp_path / "copy", bf.Network([0, 0], [1, 1], [2, Fraction(1, 3)]), 0, 1)


@pytest.mark.parametrize("write", [bf.write_certificate, bf.write_csv])
def test_a_result_of_another_network_is_refused(tmp_path, write):
    other = bf.Network([0, 0, 0, 0], [1, 1, 1, 1], 1)
    edges = bf.Network(NETWORK.tails, NETWORK.heads, NETWORK.capacities, undirected=True)
    for result in bf.max_flow(other, 0, 1), bf.min_cut(NETWORK, "s", "t"), bf.max_flow(edges, 3, 0):
        with pytest.raises(bf.InputError, match="max_flow on this network"):
            write(tmp_path / "answer", NETWORK, result)


@pytest.mark.parametrize("capacity", [4, 2, 2.5, Fraction(10, 3), math.inf])
def test_a_table_never_pairs_a_flow_with_stale_capacities(tmp_path, capacity):
    solver = bf.Solver(NETWORK, "s", "t")
    solver.set_capacities(2, capacity)
    result = solver.max_flow()
    with pytest.raises(bf.InputError, match="other capacities: arc 2 has 3 and carries"):
        bf.write_csv(tmp_path / "flows", NETWORK, result)
    bf.write_csv(tmp_path / "flows", solver.network, result)
    assert rows_of(tmp_path / "flows")[3][2] == str(capacity)


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    kept = ["Mill", "Main St, 5", 'the "Hub"', "Zürich", "A1", "Market", "42", "two\nlines"]
    marked = ["=1+1", "+31", "-x", "@SUM(A1)", "\t=1", " =1", "007", "1e5", "1-2", "3/4", "12:30"]
    marked += ["50%", "$5", "1234567890123456", "TRUE", "MARCH1", "Sept 2", "Dec-24", "'q", "＝1"]
    names = [*kept, *marked, "a;=1"]
    network = bf.Network(np.zeros(len(names), int), range(len(names)), 1, names=names)
    bf.write_csv(tmp_path / "flows", network, bf.max_flow(network, "Mill", "A1"))
    written = [row[1] for row in rows_of(tmp_path / "flows")[1:]]
    assert written == [*kept, *("'" + name for name in marked), "a;'=1"]
    assert (tmp_path / "flows").read_bytes().startswith(b"\xef\xbb\xbffrom,")


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def blocks():
        yield b"new"
        raise KeyboardInterrupt

    (tmp_path / "answer").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_blocks(tmp_path / "answer", blocks())
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("answer", "old")]


def test_a_replaced_file_keeps_its_link_and_its_permissions(tmp_path):
    target, link = tmp_path / "answer", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    write_blocks(link, [b"new"])
    assert (link.is_symlink(), target.read_text(), target.stat().st_mode & 0o777) == (
        True,
        "new",
        0o600,
    )
