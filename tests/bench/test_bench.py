"""The benchmark's own logic: what it measures, what it concludes, and what it notices."""

import multiprocessing
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from balanceflow_verify.families import FAMILIES, HELD_OUT
from bench import __main__ as command
from bench import measure, records, turns
from bench.answers import Answer, holds
from bench.calls import CALLS
from bench.cases import Case, Shelf
from bench.measure import TOO_SLOW, Measurement
from bench.peers import PEERS, ortools


class Model:
    """Stands in for the clock: a call takes its cost in seconds per 10^6 arcs."""

    def __init__(self, folder):
        self.folder, self.asked, self.changes, self.in_turns = folder, [], {}, {}
        self.costs = {"auto": 0.1, "min_cut": 0.1, "balance": 4, "balance, one thread": 8}

    def measure(self, name, case, limit):
        self.asked.append((case, name))
        return self.timed(name, case, limit)

    def compare(self, *calls):
        first, second = (self.in_turns.get(n) or self.timed(n, c, 99).seconds for n, c in calls)
        return first / second

    def timed(self, name, case, limit):
        seconds = self.costs.get(name, 1) * case.size / 1e6
        found = Measurement(
            seconds, "", case.size, 7, name not in PEERS, 1, 50 * case.size, 9, 10**9
        )
        found = replace(found, **self.changes.get((case.name, name), {}))
        return found if found.seconds <= limit else Measurement(limit, TOO_SLOW)

    def run(self, *arguments, code=0):
        self.asked.clear()
        result = CliRunner().invoke(command.main, [*arguments, "--output", str(self.folder)])
        assert result.exit_code == code, result.output
        return result.output


@pytest.fixture
def model(tmp_path, monkeypatch):
    model = Model(tmp_path)
    monkeypatch.setattr(records, "measure", model.measure)
    monkeypatch.setattr(records, "compare", model.compare)
    monkeypatch.setattr(Shelf, "path_of", lambda _, case: case)
    monkeypatch.setattr(command, "plot", lambda *_: None)
    return model


def row(text, start):
    line = next(line for line in text.splitlines() if line.startswith(f"| {start} |"))
    return line.strip("| ").split(" | ")[1:]


def test_a_shrunk_family_counts_for_the_worst_and_not_for_the_mean(model):
    model.changes["seam", "balance"] = {"sweeps": 0, "seconds": 0.001}
    text = model.run("--rows", "time")
    assert row(text, "time ÷ OR-Tools")[:2] == ["32 graphs of 1,000,000 arcs", "4.00"]
    assert row(text, "time ÷ OR-Tools")[-1] == "yes"
    assert text.count("left out of the means: seam.") == 1
    model.changes["seam", "balance"]["seconds"] = 2
    model.changes["seam", "ortools"] = {"seconds": 0.1}
    model.changes["seam", "auto, unshrunk"] = {"edge_visits": 1}
    (model.folder / "measurements.json").unlink()
    text = model.run("--rows", "time", "--families", "seam,mesh")
    assert row(text, "time ÷ OR-Tools")[1:3] == ["4.00", "20 (seam)"]
    assert row(text, "time ÷ OR-Tools")[-1] == "**no**"
    assert text.count("left out of the means: seam.") == 2


def test_a_shrunk_family_stays_out_of_the_mean_of_small_graphs(model):
    model.changes["seam", "balance"] = {"sweeps": 0}
    model.changes["seam", "auto, unshrunk"] = {"edge_visits": 1}
    model.changes["seam", "min_cut"] = {"seconds": 1e-6}
    text = model.run("--rows", "small", "--families", "seam,mesh")
    assert row(text, "`min_cut` ÷ thinhpf")[1] == "0.10"


def test_a_run_can_be_done_in_parts_and_resumed(model):
    model.run("--families", "seam", "--methods", "balance")
    first = set(model.asked)
    text = model.run("--families", "seam", "--methods", "auto")
    assert first.isdisjoint(model.asked)
    cells = row(text.partition("By family")[2], "seam")
    assert cells == [f"{x} / {x}" for x in ("4.00", "1.00", 10, "0.10", "0.10")]
    assert row(text, "time ÷ OR-Tools")[-1] == "so far"
    assert text.endswith(model.run("--report"))
    model.run("--families", "seam", "--resume")
    assert not model.asked
    model.run("--families", "seam", "--methods", "balance")
    assert set(model.asked) == {(case, name) for case, name in first if name not in PEERS}
    assert "is for seed 1" in model.run("--seed", "2", code=2)


def test_a_ratio_is_of_turns_and_is_taken_anew_with_our_call(model):
    part = "--families", "seam", "--no-shuffled", "--methods", "auto", "--rows", "time"
    model.in_turns["auto"] = 0.3
    assert row(model.run(*part), "`max_flow` ÷ OR-Tools")[1] == "0.30"
    model.in_turns |= {"auto": 0.2, "ortools": 0.5}
    assert row(model.run(*part, "--resume"), "`max_flow` ÷ OR-Tools")[1] == "0.30"
    assert row(model.run(*part), "`max_flow` ÷ OR-Tools")[1] == "0.40"


def test_a_peer_that_was_unlucky_once_can_still_be_the_best(model):
    model.costs["scipy"], model.in_turns["scipy"] = 1.4, 0.5
    text = model.run("--families", "seam", "--no-shuffled", "--rows", "cut")
    assert row(text, "`min_cut` ÷ best peer")[1] == "0.20"


def test_turns_are_not_misled_by_a_machine_that_slows_down_or_by_an_unlucky_process(monkeypatch):
    pace, costs = iter([1] * 7 + [5] * 99), iter([4, 3, 3])

    def in_new_processes(*calls):
        cost = next(costs)
        return turns.ratios_by_turn(lambda: cost * next(pace), lambda: next(pace))

    monkeypatch.setattr(turns, "_in_new_processes", in_new_processes)
    assert turns.compare("one", "other") == 3


def test_a_small_graph_has_no_figure_for_memory(model):
    part = "--families", "seam", "--methods", "auto", "--rows", "memory"
    assert "| peak bytes per arc |" not in model.run(*part, "--size", "2e4")
    model.changes["mesh", "auto"] = {"arcs": 20_000, "peak_bytes": 1}
    cells = row(model.run(*part[2:]), "peak bytes per arc")
    assert (cells[0], cells[1], cells[-1]) == ("30 graphs of 1,000,000 arcs", "50", "yes")


def test_rivals_are_cut_short_and_hopeless_calls_left_out(model):
    model.costs |= {"igraph": 20, "ibfs": 0.05, "balance": 50}
    text = model.run("--families", "seam", "--no-shuffled")
    assert row(text, "`max_flow` ÷ our best engine")[1] == "2.00"
    assert "| > 1,550 |" in text
    assert (Case("seam", 10**6), "balance") not in model.asked
    assert row(text, "growth of time")[-3::2] == ["too slow (seam)", "**no**"]


def test_other_bits_and_other_values_are_noticed(model):
    model.changes["seam", "balance, one thread"] = {"checksum": 2}
    model.changes["seam", "scipy"] = {"value": 8, "seconds": 0.001}
    text = model.run("--families", "seam", "--no-shuffled")
    assert "| other bits (seam) |" in text
    assert "| wrong |" in text
    assert row(text, "`min_cut` ÷ best peer")[1] == "0.10"
    model.changes["seam", "min_cut"] = {"value": 8, "proved": False}
    assert "min_cut on seam, size 1,000,000: wrong" in model.run("--families", "seam", code=1)


def test_held_out_and_huge_graphs_run_only_when_asked_for(model):
    text = model.run("--families", "seam", "--rows", "time,huge")
    assert {(case.name, case.size <= 10**6) for case, _ in model.asked} == {("seam", True)}
    assert "Held out" not in text
    model.costs["balance"] = 0.8
    text = model.run("--families", "", "--rows", "time,huge", "--held-out", "--huge", "seam,mesh")
    assert all(row(text.partition("Held out")[2], name)[0] == "0.80 / 0.80" for name in HELD_OUT)
    assert "0.80 (seam), 0.80 (mesh) | below 1 on 3 | **no** |" in text
    assert "below 1 on 3 | yes |" in model.run("--families", "", "--huge", "line")


@pytest.mark.parametrize("name", CALLS)
def test_each_of_our_calls_passes_its_check(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    instance = FAMILIES["heavy-tailed"](2000, 0)
    answer = CALLS[name](instance)()
    assert holds(answer, instance)


def test_wrong_flows_and_cuts_are_noticed():
    instance = FAMILIES["random-levels"](100, 0)
    right = ortools(instance)()
    everything = right.flow[: instance.num_nodes] >= 0
    assert holds(right, instance)
    assert not holds(Answer(right.value + 1, right.flow), instance)
    assert not holds(Answer(0, None, everything), instance)


def test_a_call_is_stopped_at_its_limit_without_fork(tmp_path, monkeypatch):
    monkeypatch.setattr(measure, "CONTEXT", multiprocessing.get_context("spawn"))
    path = Shelf(tmp_path, 0).path_of(Case("ak", 10**5))
    assert measure.measure("ortools", path, 0.05) == Measurement(0.05, TOO_SLOW)


@pytest.mark.slow
def test_a_real_run_writes_tables_and_a_picture(tmp_path):
    pytest.importorskip("matplotlib")
    chosen = ["--methods", "auto", "--rows", "time,picture", "--families", "seam", "--size", "1000"]
    result = CliRunner().invoke(command.main, [*chosen, "--output", str(tmp_path)])
    assert result.exit_code == 0, result.output
    text = (tmp_path / "benchmarks.md").read_text(encoding="utf-8")
    assert result.output.endswith(text)
    assert float(row(text, "`max_flow` ÷ OR-Tools")[1]) > 0
    assert (tmp_path / "benchmarks.png").stat().st_size > 0
