import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from balanceflow.cli import main

SAMPLES = Path(__file__).parents[1] / "samples"
PIPES = "from,to,capacity\nWell,=A1,2\n=A1,Zürich,inf\nZürich,Town,2\nWell,Town,1\n"
CALLS = {
    "all-cuts": ["--source", "Well", "--sink", "Town", "--list", "5"],
    "global-cut": ["--undirected"],
    "cut-tree": ["--undirected"],
}


def run(command, *arguments, stdin=PIPES):
    return CliRunner().invoke(main, [command, "-", *arguments], stdin, catch_exceptions=False)


@pytest.mark.parametrize("command", CALLS)
def test_outputs_are_those_of_the_samples(command, tmp_path):
    # Without its last edge the network is a path, which has only one cut tree.
    table = PIPES.removesuffix("Well,Town,1\n") if command == "cut-tree" else PIPES
    options = *CALLS[command], "--json", "--csv", tmp_path / "o.csv"
    found = json.loads(run(command, *options, stdin=table).stdout)
    stored = json.loads((SAMPLES / f"{command}-1.json").read_bytes())
    assert {key: found[key] for key in stored} | {"seconds": 0} == stored | {"seconds": 0}
    assert (tmp_path / "o.csv").read_bytes() == (SAMPLES / f"{command}-1.csv").read_bytes()


def test_the_report_on_all_cuts():
    assert run("all-cuts", *CALLS["all-cuts"], "--method", "balance").stdout.splitlines()[:8] == [
        "The minimum cut of 3 is not unique.",
        "Widening any one of these raises the flow:",
        "  Well -> Town  1",
        "These are in some minimum cuts only:",
        "  Well -> =A1     2",
        "  Zürich -> Town  2",
        "Source side: Well",
        "Source side: Well, =A1, Zürich",
    ]


def test_unnamed_nodes_count_from_one():
    ring = "p max 3 3\nn 1 s\nn 3 t\na 1 2 5\na 2 3 4\na 3 1 6\n"
    assert run("global-cut", stdin=ring).stdout.splitlines()[1] == "  2 -> 3  4"
    assert "a DIMACS file is directed" in run("cut-tree", stdin=ring).stderr


@pytest.mark.parametrize("command", ["global-cut", "cut-tree"])
def test_dimacs_needs_no_terminals_for_all_pairs(command):
    pair = "p max 2 2\na 1 2 5\na 2 1 5\n"
    assert run(command, stdin=pair).stdout.splitlines()[1].endswith("  5")
    assert "needs --source and --sink" in run("all-cuts", stdin=pair).stderr


def test_decimals_tie_as_they_are_written():
    table = "from,to,capacity\na,b,0.1\na,b,0.2\nb,c,0.3\nc,d,1e300\nd,e,inf\n"
    found = json.loads(run("all-cuts", "--source=a", "--sink=e", "--json", stdin=table).stdout)
    assert (found["value"], found["unique"]) == (0.3, False)
    assert [edge["capacity"] for edge in found["edges"] if not edge["widen"]] == [0.1, 0.2, 0.3]


def test_the_global_cut_names_its_smaller_side():
    assert "side: Town\n" in run("global-cut").stdout


def test_edges_that_are_listed_both_ways():
    table = "from,to,capacity\na,b,5\nb,a,5\nb,c,3\nc,b,3\n"
    assert run("cut-tree", stdin=table).stdout.splitlines()[1:3] == ["  c -- b  3", "  b -- a  5"]
    assert "counts twice" in run("cut-tree", "--undirected", stdin=table).stderr


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["cut-tree"], "give --undirected"),
        (["global-cut", "--source", "Well"], "No such option"),
        (["all-cuts"], "needs --source and --sink"),
        (["all-cuts", "--source", "=A1", "--sink", "Zürich"], "unbounded"),
        (["global-cut", "--json", "--csv", "-"], "two outputs"),
    ],
)
def test_refusals(arguments, reason):
    result = run(*arguments)
    assert result.exit_code == 2
    assert reason in result.stderr
