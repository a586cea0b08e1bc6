"""Listed arcs that form a grid, and the turn that they get in the lattice engine."""

import math
import threading
from dataclasses import replace

import numpy as np
import pytest
from instances import (
    LARGEST,
    assert_answer,
    assert_proved,
    instance_of,
    of_family,
    strongly_smoothed,
)

import balanceflow as bf
from balanceflow.core import Answer, Options
from balanceflow.graph.threads import STOP
from balanceflow.lattice import engine
from balanceflow.lattice.bands import Bands
from balanceflow.lattice.steps import sampled_steps
from balanceflow.reductions import banded, engines
from balanceflow_verify import check_result

GRAPHS = 40
# The capacities of inner arcs, and of terminal arcs.
BITS = {
    "small": (3, 3),
    "narrow limit": (29, 29),
    "past the narrow limit": (30, 22),
    "wide": (45, 45),
    "clipped": (63, 8),
    "clipped and wide": (63, 40),
    "sums past 64 bits": (56, 58),
}


@pytest.fixture
def small_grids(monkeypatch):
    monkeypatch.setattr(banded, "_FEWEST_ARCS", 1)
    monkeypatch.setattr(engines, "solve_tiny", lambda *_: None)
    monkeypatch.setattr(engine, "_SLAB_CELLS", 8)
    monkeypatch.setattr(engine, "_SLAB_STEPS", 1)


def random_bands(rng, inner_bits, outer_bits):
    """The terminals have any ids, and arcs that are not inner come in every kind."""
    size = int(rng.integers(100, 400))
    steps = rng.choice(np.arange(1, 20), rng.integers(2, 5), replace=False)
    ways = [way * step for step in steps for way in [[1, -1], [1, -1], [1], [-1]][rng.integers(4)]]
    tails = np.concatenate([np.arange(max(-way, 0), size - max(way, 0)) for way in ways])
    heads = np.concatenate([np.arange(max(way, 0), size - max(-way, 0)) for way in ways])
    source, sink = rng.choice(size, 2, replace=False).tolist()
    fed, drained = rng.integers(size, size=(2, int(size * rng.choice([0.02, 0.5, 1]))))
    loop = rng.integers(size)
    tails = np.r_[tails, np.full(len(fed), source), drained, source, sink, loop, source, sink]
    heads = np.r_[heads, fed, np.full(len(fed), sink), sink, source, loop, source, sink]
    bits = np.where((tails == source) | (heads == sink), outer_bits, inner_bits)
    capacities = rng.integers(2**63, size=len(tails)) >> 63 - bits
    capacities[rng.random(len(tails)) < 0.1] = 0
    order = rng.permutation(len(tails)) if rng.integers(2) else slice(None)
    return instance_of(tails[order], heads[order], capacities[order], source, sink)


def picture(scale=1):
    made = of_family("segmentation-2d", 100_000)
    return replace(made, capacities=made.capacities * scale)


def with_arcs(instance, *arcs):
    columns = instance.tails, instance.heads, instance.capacities
    longer = [np.r_[old, new] for old, new in zip(columns, zip(*arcs, strict=True), strict=True)]
    return instance_of(*longer, instance.source, instance.sink)


def turn_of(instance):
    return banded.take_turn(instance, Options("auto"), True)


def assert_like_pseudoflow(instance):
    other = engines.solve_once(instance, Options("pseudoflow"), True)
    expected, given = (other.value, other.source_side, other.largest_source_side), instance
    before = given.capacities.copy()
    spare = replace(given, capacities=before.copy(), disposable=True)
    for asked, with_flow in (given, True), (given, False), (spare, True):
        assert_answer(given, engines.solve_once(asked, Options("auto"), with_flow), expected)
    assert np.array_equal(given.capacities, before)


@pytest.mark.usefixtures("small_grids")
@pytest.mark.parametrize("name", BITS)
def test_random_bands(name):
    rng, finished = np.random.default_rng(len(name)), 0
    for _ in range(GRAPHS):
        instance = random_bands(rng, *BITS[name])
        assert_like_pseudoflow(instance)
        finished += isinstance(turn_of(instance), Answer)
    assert finished > GRAPHS / 5


@pytest.mark.parametrize(("passes", "finishes"), [(100, True), (1, False)])
def test_a_stiff_picture_goes_on_by_pseudoflow(passes, finishes, monkeypatch):
    monkeypatch.setattr(engine, "_QUICK_PASSES", passes)
    instance = strongly_smoothed(200_000)
    assert_like_pseudoflow(instance)
    assert isinstance(turn_of(instance), Answer) == finishes


@pytest.mark.usefixtures("small_grids")
@pytest.mark.parametrize("name", BITS)
def test_listed_engines_take_the_flow_over(name, monkeypatch):
    search = engine.LatticeEngine._search
    monkeypatch.setattr(engine.LatticeEngine, "_search", lambda self, _: search(self, 1) and False)
    rng, handed = np.random.default_rng(len(name) + 1), 0
    for _ in range(GRAPHS):
        instance = random_bands(rng, *BITS[name])
        assert_like_pseudoflow(instance)
        handed += np.any(turn_of(instance).flow)
    assert handed > GRAPHS / 5


@pytest.mark.usefixtures("small_grids")
@pytest.mark.parametrize("bits", [(60, 60), (61, 61), (62, 62), (63, 63), (3, 63)])
def test_excesses_near_and_past_64_bits(bits):
    rng = np.random.default_rng(sum(bits))
    for _ in range(GRAPHS // 2):
        assert_like_pseudoflow(random_bands(rng, *bits))


def test_terminal_arcs_whose_sum_wraps_to_nothing():
    made = picture()
    instance = with_arcs(made, *[(made.source, 7, 2**62)] * 4)
    assert not isinstance(turn_of(instance), Answer)
    assert_like_pseudoflow(instance)


@pytest.mark.parametrize(
    ("arc", "fits"),
    [((5, 5000, 9), False), ((5, 6, 9), False), ((5, 6, 0), True), ((5, 5, LARGEST), True)],
    ids=["another step", "parallel", "parallel but closed", "loop"],
)
def test_one_arc_that_the_sample_misses(arc, fits):
    instance = with_arcs(picture(), arc)
    assert isinstance(turn_of(instance), Answer) == fits
    assert_like_pseudoflow(instance)


@pytest.mark.parametrize(("terminal", "fits"), [(10**6, True), (2**40, False)])
def test_one_wide_arc_is_clipped_only_above_a_cut(terminal, fits):
    made = picture()
    made.capacities[(made.tails == 5) & (made.heads == 6)] = 2**39
    instance = with_arcs(made, (made.source, 5, terminal), (6, made.sink, terminal))
    assert isinstance(turn_of(instance), Answer) == fits
    assert_like_pseudoflow(instance)


@pytest.mark.parametrize(
    ("family", "shuffle", "count"),
    [("segmentation-2d", False, 2), ("segmentation-3d", False, 3), ("segmentation-2d", True, 0)],
)
def test_steps_are_found(family, shuffle, count):
    made = of_family(family, 100_000, shuffle=shuffle)
    arcs = made.tails, made.heads, made.capacities
    assert len(sampled_steps(*arcs, made.num_nodes, made.source, made.sink)) == count


@pytest.mark.parametrize("size", [2**12, 2**12 + 1])
def test_a_sample_spreads_over_any_number_of_cells(size):
    cells = np.arange(size - 1)
    planes = Bands(instance_of(cells, cells + 1, cells), [(1, 1, 1)], 1)
    planes.stored[:size] = 1 + np.arange(size)
    assert np.median(planes.sample()) == pytest.approx(size / 2, rel=0.05)


@pytest.mark.parametrize("family", ["segmentation-2d", "scribbles", "stereo", "surface"])
def test_threads_change_no_bit(family, monkeypatch):
    monkeypatch.setattr(engine, "_CELLS_FOR_TWO", 0)
    instance = of_family(family, 200_000)
    one, two = (engines.solve_once(instance, Options("auto", threads=n), True) for n in (1, 2))
    assert turn_of(instance).stats == one.stats == two.stats
    assert np.array_equal(one.flow, two.flow)
    assert_proved(instance, two)


@pytest.mark.parametrize("scale", [math.pi, 1e-300, 1e290])
@pytest.mark.parametrize("hard", [False, True])
def test_floats_fit_the_planes(scale, hard, monkeypatch):
    made = picture()
    if hard:
        made = with_arcs(made, (made.source, 5, 10**12))
    expected = turn_of(made).value * scale
    monkeypatch.setattr(engines, "_Automatic", None)
    network = bf.Network(made.tails, made.heads, made.capacities * scale)
    result = bf.max_flow(network, made.source, made.sink)
    assert check_result(network, result).ok
    assert result.gap <= 1e-12 * result.value
    assert result.value == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("shape", "has_turn"), [((26, 110, 110), True), ((18, 55, 55), False), ((30, 1, 1000), False)]
)
def test_only_a_mine_that_is_shallow_for_its_width_gets_a_turn(shape, has_turn):
    """Each block needs the one above it and that one's two neighbours in a row."""
    blocks = np.arange(math.prod(shape)).reshape(shape)
    below = np.tile(blocks[1:, :, 1:-1].ravel(), 3)
    above = np.append(blocks[:-1, :, 1:-1], [blocks[:-1, :, :-2], blocks[:-1, :, 2:]])
    cells, source, sink = blocks.ravel(), blocks.size, blocks.size + 1
    is_ore = np.random.default_rng(0).random(blocks.size) < 0.1
    instance = instance_of(
        np.append(below, np.where(is_ore, source, cells)),
        np.append(above, np.where(is_ore, cells, sink)),
        np.append(np.full(len(below), 10**6), 1 + is_ore),
        source,
        sink,
    )
    assert isinstance(turn_of(instance), Answer) == has_turn


def test_a_named_engine_gets_no_turn(monkeypatch):
    monkeypatch.setattr(banded, "take_turn", None)
    instance = picture()
    for method in set(engines.METHODS) - {"auto"}:
        assert_proved(instance, engines.solve_once(instance, Options(method), True))


def test_progress_is_reported_once():
    made, seen = picture(), []
    network = bf.Network(made.tails, made.heads, made.capacities)
    result = bf.max_flow(network, made.source, made.sink, progress=lambda *now: seen.append(now))
    assert seen == [(1, result.value, result.value)]


def test_it_can_be_stopped():
    instance, stop = of_family("scribbles", 200_000), threading.Event()
    stop.set()
    token = STOP.set(stop)
    try:
        with pytest.raises(KeyboardInterrupt):
            turn_of(instance)
    finally:
        STOP.reset(token)
