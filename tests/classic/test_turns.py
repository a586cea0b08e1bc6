"""How "auto" shares the work among the engines."""

import signal
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from instances import (
    assert_answer,
    assert_proved,
    change_at_random,
    instance_of,
    lasting_engine,
    of_family,
    ortools_answer,
    strongly_smoothed,
)

from balanceflow.classic.engine import ClassicalEngine
from balanceflow.core import Options
from balanceflow.reductions import engines
from balanceflow_verify.families import HOSTILE

CLASSICAL = ("pseudoflow", "ibfs", "push_relabel")


@pytest.mark.parametrize(
    ("family", "engine"),
    [
        ("segmentation-2d", "ibfs"),
        ("bipartite-matching", "ibfs"),
        ("open-pit", "pseudoflow"),
        ("random-levels", "pseudoflow"),
        ("stereo", "ibfs"),
        ("mesh", "pseudoflow"),
        ("densest", "pseudoflow"),
    ],
)
def test_auto_names_the_engine_that_finished(family, engine):
    instance = of_family(family, 100_000)
    found = engines.start(instance, "auto", lasting=False).solve(Options(), with_flow=True)
    assert found.method == engine
    assert_proved(instance, found)


def test_strong_smoothing_spares_the_search_its_turn():
    instance = strongly_smoothed(100_000)
    found, alone = (
        ClassicalEngine(instance, False).solve(Options(method), True)
        for method in ("auto", "pseudoflow")
    )
    assert_proved(instance, found)
    assert found.stats.edge_visits < 1.2 * alone.stats.edge_visits


def turned_round(instance):
    ends = {"tails": instance.heads, "heads": instance.tails}
    return replace(instance, **ends, source=instance.sink, sink=instance.source)


@pytest.mark.parametrize(
    ("method", "turned"), [*((method, False) for method in CLASSICAL), ("pseudoflow", True)]
)
def test_ctrl_c_stops_a_long_solve(method, turned):
    """AK takes each classical engine minutes. The timer's thread runs only if the GIL is free."""
    instance = of_family("ak", 1_000_000)
    instance = turned_round(instance) if turned else instance
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts without it
    timer = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])
    start = time.process_time()
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        engines.solve_once(instance, Options(method), with_flow=True)
    assert time.process_time() - start < 2


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("shuffle", [False, True])
@pytest.mark.parametrize("family", HOSTILE)
def test_hostile_graphs_need_no_other_help(family, shuffle, turned):
    """Labels alone take over 1,000 visits per arc on most of these."""
    instance = of_family(family, 100_000, shuffle=shuffle)
    instance = turned_round(instance) if turned else instance
    found = ClassicalEngine(instance, False).solve(Options(), True)
    assert_proved(instance, found)
    assert found.stats.edge_visits < (60 if family.startswith("ak") else 130) * len(instance.tails)


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize(("share", "reach"), [(0.02, 3), (1, 10), (0.01, 10_000)])
@pytest.mark.parametrize("family", ["ak", "cheriyan", "pipe"])
def test_side_arcs_at_random_make_no_cliff(family, share, reach, turned):
    plain, rng = of_family(family, 50_000), np.random.default_rng(0)
    tails = rng.integers(plain.num_nodes - reach, size=int(share * plain.num_nodes))
    instance = instance_of(
        np.append(plain.tails, tails),
        np.append(plain.heads, tails + rng.integers(2, reach + 1, len(tails))),
        np.append(8 * plain.capacities, np.ones_like(tails)),
        source=plain.source,
        sink=plain.sink,
    )
    instance = turned_round(instance) if turned else instance
    found = ClassicalEngine(instance, False).solve(Options(), True)
    assert_proved(instance, found)
    assert found.stats.edge_visits < 200 * len(instance.tails)


@pytest.mark.parametrize("family", ["open-pit", "random-levels", "seam", "magnitudes"])
def test_another_engine_goes_on_from_the_work_done(family):
    instance = of_family(family, 20_000)
    engine, expected = ClassicalEngine(instance, False), ortools_answer(instance)
    assert engine.solve_within(2, Options("ibfs"), True) is None
    rest = engine.remainder()
    found = engines.solve_once(rest.instance, Options("balance"), True)
    assert 0 < found.value == expected[0] - rest.before < expected[0]
    rest.carry_back(found.flow)
    assert engine.remainder().instance.num_nodes == 2
    assert_answer(instance, engine.solve(Options(), True), expected)


def test_the_classical_engines_go_on_if_the_papers_has_no_room(monkeypatch):
    def no_room(threads, instance):
        raise MemoryError

    monkeypatch.setattr(engines, "_PASSES_BEFORE_BALANCE", 1)
    monkeypatch.setattr(engines, "_balance_engine", no_room)
    instance = of_family("ak-skips", 20_000)
    found = engines.solve_once(instance, Options(), True)
    assert found.method in CLASSICAL
    assert_answer(instance, found, ortools_answer(instance))


def test_the_papers_engine_is_the_last_resort(monkeypatch):
    monkeypatch.setattr(engines, "_PASSES_BEFORE_BALANCE", 1)
    instance, rng = of_family("ak-skips", 20_000), np.random.default_rng(0)
    engine = lasting_engine(instance, "auto")
    reports = []
    found = engine.solve(Options(progress=lambda *report: reports.append(report)), False)
    assert (found.method, found.flow) == ("balance", None)
    assert all(0 <= low <= found.value <= high for _, low, high in reports)
    assert reports[-1][1:] == (found.value, found.value)
    for _ in range(3):
        assert_answer(instance, found, ortools_answer(instance))
        change_at_random(rng, instance, engine, 10, 5)
        found = engine.solve(Options(), True)


@pytest.mark.parametrize("method", ["auto", "pseudoflow"])
@pytest.mark.parametrize("scale", [1, 2**30])
def test_a_scattered_graph_is_renumbered_and_solved_again(method, scale):
    instance, rng = of_family("seam", 170_000, shuffle=True), np.random.default_rng(3)
    instance.capacities *= scale
    assert_answer(
        instance, engines.solve_once(instance, Options(method), True), ortools_answer(instance)
    )
    engine = lasting_engine(instance, method)
    for step in range(4):
        assert_proved(instance, engine.solve(Options(method), True))
        change_at_random(rng, instance, engine, 13, 20, moves=step % 2)
