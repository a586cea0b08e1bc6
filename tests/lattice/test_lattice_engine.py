"""The lattice engine against the listed engines and the verifier, on random grids."""

import copy
import math
import pickle
import threading

import numpy as np
import pytest

import balanceflow as bf
from balanceflow.graph.lattice import FROM_SOURCE, Layout
from balanceflow.graph.threads import STOP
from balanceflow.inputs import cells
from balanceflow.lattice import engine
from balanceflow.lattice.grid_engine import GridEngine
from balanceflow.lattice.pseudoflow import Pseudoflow
from balanceflow.lattice.residual import ResidualLattice
from balanceflow.lattice.units import NARROW_BITS, Units
from balanceflow.network import held_by
from balanceflow.reductions import lattices
from balanceflow_verify import check_result

GRIDS = 24
NUMBERS = {
    "small": lambda rng, shape: rng.integers(0, 6, shape),
    "wide": lambda rng, shape: rng.integers(0, 2**45, shape),
    "narrow limit": lambda rng, shape: rng.integers(2**29 - 2, 2**29 + 2, shape),
    "huge": lambda rng, shape: rng.integers(0, 2**63, shape) >> rng.choice([0, 60], shape),
    "floats": lambda rng, shape: rng.random(shape),
    "singles": lambda rng, shape: rng.random(shape, np.float32),
    "powers of two": lambda rng, shape: 2.0 ** rng.integers(100, 128, shape),
    "magnitudes": lambda rng, shape: 10.0 ** rng.uniform(-30, 30, shape),
    "extremes": lambda rng, shape: 10.0 ** rng.uniform(-320, 300, shape),
    "infinities": lambda rng, shape: np.where(rng.random(shape) < 0.1, np.inf, rng.random(shape)),
}


@pytest.fixture(autouse=True)
def tiny_slabs(monkeypatch):
    monkeypatch.setattr(engine, "_SLAB_CELLS", 8)
    monkeypatch.setattr(engine, "_SLAB_STEPS", 1)
    monkeypatch.setattr(lattices, "_FEW_ARCS", 0)
    monkeypatch.setattr(cells, "_SAMPLE", 2)
    monkeypatch.setattr(cells, "_CELLS_FOR_TWO", 100)


@pytest.fixture
def no_listing(monkeypatch):
    monkeypatch.setattr(Layout, "listed_ends", lambda _: pytest.fail("the arcs were listed"))


def random_grid(rng, numbers):
    shape = tuple(rng.integers(1, [60, 14, 7][(ndim := rng.integers(1, 4)) - 1], ndim).tolist())
    offsets = {tuple(offset) for offset in rng.integers(-2, 3, (6, ndim)).tolist() if any(offset)}
    if symmetric := bool(rng.integers(2)):
        offsets = {offset for offset in offsets if offset > (0,) * ndim}
    kinds = [shape, shape, (), None]
    neighbours = {
        offset: math.inf if (kind := kinds[rng.integers(4)]) is None else numbers(rng, kind)
        for offset in sorted(offsets)
    }
    share = rng.choice([0.05, 0.5, 1])
    source, sink = (np.where(rng.random(shape) < share, numbers(rng, shape), 0) for _ in "st")
    mask = rng.random(shape) < 0.8 if rng.integers(2) else None
    return bf.grid(source, sink, neighbours, mask=mask, symmetric=symmetric)


def assert_solves(network, source, sink, max_flow, min_cut):
    listed = bf.Network(network.tails, network.heads, network.capacities, network.num_nodes)
    try:
        expected = bf.max_flow(listed, source, sink)
    except bf.UnboundedError:
        with pytest.raises(bf.UnboundedError, match="cell"):
            min_cut()
        return
    cut, result = min_cut(), max_flow()
    report = check_result(network, result)
    assert report.ok, report
    off_the_mask = result.largest_source_side[:-2] > result.labels(largest=True).ravel()
    for found in cut, result:
        assert type(found.value) is type(expected.value)
        assert abs(found.value - expected.value) <= found.gap + expected.gap
        assert found.gap <= 1e-9 * found.value
        side = np.append(found.labels(largest=True).ravel() | off_the_mask, [True, False])
        leaving = network.capacities[side[network.tails] > side[network.heads]]
        assert sum(leaving.tolist()) == pytest.approx(expected.value, rel=1e-9, abs=0)
    if isinstance(expected.value, int):
        assert np.array_equal(cut.source_side, expected.source_side)
        assert np.array_equal(result.largest_source_side, expected.largest_source_side)


@pytest.mark.parametrize("name", NUMBERS)
def test_random_grids(name):
    rng = np.random.default_rng(len(name))
    for _ in range(GRIDS):
        grid = random_grid(rng, NUMBERS[name])
        assert_solves(*grid, lambda g=grid: bf.max_flow(*g), lambda g=grid: bf.min_cut(*g))


@pytest.mark.parametrize("stiff", [0, 2])
@pytest.mark.parametrize("name", NUMBERS)
def test_random_grids_after_diffusion(name, stiff, monkeypatch):
    monkeypatch.setattr(engine, "_STIFF", stiff)
    monkeypatch.setattr(engine, "_STIFF_PASSES", 0)
    monkeypatch.setattr(engine, "_FEW_SEEDS", 0)
    monkeypatch.setattr(ResidualLattice, "is_two_way", lambda _: True)
    rng = np.random.default_rng(len(name) + 2)
    for _ in range(GRIDS // 3):
        grid = random_grid(rng, NUMBERS[name])
        assert_solves(*grid, lambda g=grid: bf.max_flow(*g), lambda g=grid: bf.min_cut(*g))


@pytest.mark.parametrize("name", NUMBERS)
def test_solver_follows_changes(name):
    rng = np.random.default_rng(len(name))
    for _ in range(GRIDS // 4):
        network, source, sink = random_grid(rng, NUMBERS[name])
        solver, first = bf.Solver(network, source, sink), network.capacities.copy()
        expected = first.astype(object)
        for _ in range(4):
            arcs = rng.integers(0, network.num_arcs, rng.choice([1, 5, 50]))
            new = NUMBERS[name](rng, len(arcs)) if rng.integers(5) else math.inf
            solver.set_capacities(arcs, new)
            expected[arcs] = new
            assert solver.network.capacities.tolist() == expected.tolist()
            assert_solves(solver.network, source, sink, solver.max_flow, solver.min_cut)
        assert np.array_equal(network.capacities, first)


@pytest.mark.parametrize("name", NUMBERS)
def test_random_grids_across_a_guess(name, monkeypatch):
    """Every guess is taken, however bad."""
    for constant, value in {"_FEW_SEEDS": math.inf, "_FEW_PATHS": 0, "_NARROW": 0}.items():
        monkeypatch.setattr(engine, constant, value)
    monkeypatch.setattr(ResidualLattice, "is_two_way", lambda _: True)
    rng = np.random.default_rng(len(name) + 1)
    for _ in range(GRIDS // 2):
        grid = random_grid(rng, NUMBERS[name])
        assert_solves(*grid, lambda g=grid: bf.max_flow(*g), lambda g=grid: bf.min_cut(*g))


@pytest.mark.parametrize("in_waves", [True, False])
@pytest.mark.parametrize("side", [engine.SOURCE_SIDE, engine.SINK_SIDE])
def test_pseudoflow_alone_finds_the_maximum(side, in_waves):
    rng = np.random.default_rng(0)
    for grid in [seeded(hard=1000), *(random_grid(rng, NUMBERS["small"]) for _ in range(GRIDS))]:
        lattice = held_by(grid.network).lattice
        graph = GridEngine(lattice, Units(NARROW_BITS), 1, lasting=False).graph
        graph.nodes["label"] = side
        assert Pseudoflow(graph, 0, len(graph.excess)).run(
            side, engine.UNLIMITED, in_waves=in_waves
        )
        stranded = graph.excess[graph.excess > 0].sum()
        supply = graph.counts(FROM_SOURCE).sum()
        assert supply - stranded == bf.min_cut(*grid, method="push_relabel").value


def seeded(size=70, hard=math.inf, scale=1):
    rng = np.random.default_rng(0)
    source, sink = np.zeros((2, size, size), type(hard))
    source[:, 0], sink[:, -1] = hard, hard
    weights = rng.integers(1, 100, (2, size, size)) * scale
    return bf.grid(source, sink, {(0, 1): weights[0], (1, 0): weights[1]}, symmetric=True)


@pytest.mark.parametrize(("hard", "scale"), [(math.inf, 0.1), (1e300, 0.1), (2**62, 1), (60, 1)])
def test_long_paths_leave_a_valid_flow(hard, scale):
    grid = seeded(hard=hard, scale=scale)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Layout, "listed_ends", None)
        result = bf.max_flow(*grid, method="ibfs")
        assert result.labels()[:, 0].any()
    assert check_result(grid.network, result).ok
    full = result.cut_arcs
    assert np.array_equal(result.flow[full], grid.network.capacities[full])


def test_few_seeds_in_a_large_image():
    """Here thousands of cells at a time lose their way to a seed."""
    source, sink = np.zeros((2, 300, 300), int)
    source[140:160, 40], sink[140:160, 260] = 1000, 1000
    grid = bf.grid(
        source, sink, {(0, 1): np.arange(90_000).reshape(300, 300) % 97, (1, 0): 50}, symmetric=True
    )
    assert check_result(grid.network, bf.max_flow(*grid, method="ibfs")).ok


def scribbled(size=160):
    """A noisy disc, with a stroke inside it and one outside."""
    rows, columns = np.indices((size, size)) / size - 0.5
    image = np.random.default_rng(0).normal(np.hypot(rows, columns) < 0.35, 0.15)
    weights = [np.ceil(100 * np.exp(-5 * np.diff(image, axis=axis) ** 2)) for axis in (0, 1)]
    source, sink = np.zeros((2, size, size))
    source[size // 2, size // 3 : size // 2], sink[5, 10:60] = math.inf, math.inf
    return bf.grid(source, sink, weights)


@pytest.mark.parametrize("grid", [scribbled(), seeded(160, 1000)], ids=["edges", "seam"])
def test_few_seeds_take_far_less_work_than_the_search_alone(grid):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Layout, "listed_ends", None)
        result, search = bf.max_flow(*grid), bf.max_flow(*grid, method="ibfs")
    assert check_result(grid.network, result).ok
    assert np.array_equal(result.labels(), search.labels())
    assert result.stats.edge_visits < search.stats.edge_visits / 2


@pytest.mark.usefixtures("no_listing")
@pytest.mark.parametrize("dense", [True, False])
def test_threads_change_no_bit(dense, monkeypatch):
    monkeypatch.setattr(engine, "_CELLS_FOR_TWO", 0)
    monkeypatch.setattr(engine, "_SLAB_CELLS", 500)
    grid = bf.grid(*np.random.default_rng(0).random((2, 120, 120)), 0.2) if dense else scribbled()
    one, two = (bf.max_flow(*grid, threads=count) for count in (1, 2))
    assert (one.value, one.gap, one.stats) == (two.value, two.gap, two.stats)
    assert np.array_equal(one.flow, two.flow)


@pytest.mark.usefixtures("no_listing")
def test_solving_again_costs_little_and_copies_are_independent():
    source, sink = np.random.default_rng(0).integers(0, 100, (2, 100, 100))
    solver = bf.Solver(*bf.grid(source, sink, 20))
    first = solver.min_cut()
    twins = copy.copy(solver), pickle.loads(pickle.dumps(solver))
    seed = np.flatnonzero(~first.labels())[0]
    solver.set_capacities(seed, math.inf)
    again = solver.min_cut()
    assert again.labels().flat[seed]
    assert again.stats.edge_visits < first.stats.edge_visits / 20
    assert [twin.min_cut().value for twin in twins] == [first.value] * 2


@pytest.mark.parametrize(
    ("dtype", "bad"),
    [("i1", -1), (">i8", -(2**63)), ("u8", 2**63), ("f2", math.nan), (">f8", -5e-324)],
)
def test_the_first_bad_array_is_named(dtype, bad):
    values = np.ones((20, 20), dtype)
    values[3, 4] = bad
    with pytest.raises(bf.InputError, match=r"sink capacity of cell \(3, 4\)"):
        bf.grid(1, values, {(0, 1): values})


def test_flow_past_the_first_guess():
    """A thousand cells supply one infinite arc with more than 32 bits hold."""
    supplies = np.append(np.full(1000, 2**20), 0)
    grid = bf.grid(supplies, [0] * 1000 + [math.inf], {1: math.inf})
    assert bf.max_flow(*grid, method="ibfs").value == 1000 * 2**20
    assert bf.max_flow(*bf.grid(supplies / 3, [0] * 1000 + [math.inf], {1: math.inf})).value == (
        pytest.approx(1000 * 2**20 / 3, rel=1e-15)
    )


@pytest.mark.parametrize("handed_over", [False, True])
def test_a_long_pipe(handed_over, monkeypatch):
    if handed_over:
        monkeypatch.setattr(lattices, "_PASSES", 1)
    monkeypatch.setattr(lattices, "_answer" if handed_over else "pipeline", None)
    first = np.arange(20_000) < 10_000
    assert bf.min_cut(*bf.grid(first, ~first, 10**6)).value == 10_000


@pytest.mark.usefixtures("no_listing")
def test_a_seam_is_solved_without_listing():
    expected = bf.min_cut(*seeded(hard=1000), method="ibfs")
    assert np.array_equal(bf.min_cut(*seeded(hard=1000)).labels(), expected.labels())


@pytest.mark.parametrize("smoothness", [150, np.full((100, 100), 150.5)], ids=["shared", "planes"])
def test_diffusion_leaves_few_cells_to_scan(smoothness):
    image = np.random.default_rng(0).normal(np.indices((100, 100)).sum(axis=0) > 100, 0.6)
    terms = (np.ceil(100 * (image - mean) ** 2).astype(int) for mean in (0, 1))
    grid = bf.grid(*terms, dict.fromkeys([(0, 1), (1, 0)], smoothness), symmetric=True)
    graph = GridEngine(held_by(grid.network).lattice, Units(40), 1, lasting=False).graph
    before = graph.excess.copy()
    forests, _ = engine._planted(graph, True, 0, image.size)
    assert forests.unscanned < image.size / 20
    assert graph.excess.sum() == before.sum()
    assert before.min() <= graph.excess.min() <= graph.excess.max() <= before.max()


@pytest.mark.usefixtures("no_listing")
@pytest.mark.parametrize("question", [bf.min_cut, bf.max_flow])
def test_strong_smoothing_takes_less_work_than_the_search_alone(question, monkeypatch):
    monkeypatch.undo()
    gain = np.random.default_rng(0).integers(-99, 100, (64, 36, 36))
    grid = bf.grid(gain.clip(0), (-gain).clip(0), 150)
    one, two, searched = (
        question(*grid, **options) for options in ({"threads": 1}, {}, {"method": "ibfs"})
    )
    assert check_result(grid[0], two).ok
    assert (one.value, one.stats) == (searched.value, two.stats)
    assert np.array_equal(two.source_side, searched.source_side)
    assert two.stats.edge_visits < searched.stats.edge_visits * 2 / 3


def test_a_picture_with_a_poor_guess_is_no_seam(monkeypatch):
    expected = bf.min_cut(*scribbled()).value
    monkeypatch.setattr(engine, "_NARROW", math.inf)
    monkeypatch.setattr(engine, "_CROWDED", 0)
    assert bf.min_cut(*scribbled()).value == expected


def test_acyclic_flow_is_its_paths():
    result = bf.max_flow(*seeded(20, 1000), method="ibfs", acyclic=True)
    assert result.flow.sum() == sum(path.amount * len(path.arcs) for path in result.paths())


def test_a_stopped_solver_recovers():
    solver, stop = bf.Solver(*scribbled()), threading.Event()
    stop.set()
    token = STOP.set(stop)
    try:
        with pytest.raises(KeyboardInterrupt):
            solver.min_cut()
    finally:
        STOP.reset(token)
    assert solver.min_cut().value == bf.min_cut(*scribbled()).value
