"""`MinRatioCut` against a naive model that holds everything explicitly."""

import doctest
from fractions import Fraction

import numpy as np
import pytest
from graphs import all_sides, leaving
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import balanceflow as bf
from balanceflow_verify import check_routing

NODES = 8
SIDES = all_sides(NODES)[: 2 ** (NODES - 1)]
pairs = st.lists(st.integers(0, NODES - 1), min_size=2, max_size=2, unique=True)
weights = st.one_of(
    st.builds(lambda a, b: a * 10.0**b, st.floats(1, 10), st.integers(-7, 7)),
    st.sampled_from([1.0, 1.01, 2.0]),
)


class Model(RuleBasedStateMachine):
    @initialize(
        edges=st.lists(st.tuples(pairs, weights), max_size=16),
        is_connected=st.booleans(),
        heights=st.lists(st.integers(-3, 3), min_size=NODES, max_size=NODES),
        threshold=st.sampled_from([0.05, 0.5, 3]),
        alpha=st.sampled_from([1 + 1e-12, 1.01, 1.5, 4]),
        batch=st.sampled_from([0.01, 0.5, 100]),
    )
    def start(self, edges, is_connected, heights, **options):
        edges = edges + is_connected * [([node, node - 1], 1.0) for node in range(1, NODES)]
        ends, sizes = [pair for pair, _ in edges], [weight for _, weight in edges]
        self.cuts = bf.MinRatioCut(ends, sizes, [0] * NODES, potential=heights, **options)
        self.edges = dict(enumerate(edges))
        self.y, self.g = [Fraction(height) for height in heights], [Fraction(0)] * NODES
        self.seen = {edge: self.stretch(edge) for edge in self.edges}
        self.toggles = self.reports = 0

    def stretch(self, edge):
        (one, other), weight = self.edges[edge]
        return Fraction(weight) * (self.y[one] - self.y[other])

    @rule(pair=pairs, weight=weights)
    def insert(self, pair, weight):
        edge = self.cuts.insert_edge(*pair, weight)
        assert edge not in self.edges
        self.edges[edge] = pair, weight
        self.seen[edge] = self.stretch(edge)

    @precondition(lambda self: self.edges)
    @rule(data=st.data())
    def delete(self, data):
        edge = data.draw(st.sampled_from(sorted(self.edges)))
        self.cuts.delete_edge(edge)
        del self.edges[edge]

    @precondition(lambda self: self.edges)
    @rule(weight=weights)
    def replace_the_edge_that_the_proof_needs_most(self, weight):
        flow = self.cuts.routing()
        edge = max(self.edges, key=lambda edge: abs(flow[edge]) / self.edges[edge][1])
        self.cuts.delete_edge(edge)
        self.insert(self.edges.pop(edge)[0], weight)

    @rule()
    def check_the_proof(self):
        (g, u), flow = self.cuts.current(), self.cuts.routing()
        table = [self.edges.get(edge, ((0, 0), 0)) for edge in range(len(flow))]
        ends, sizes = [pair for pair, _ in table], [weight for _, weight in table]
        claim = {"cut": self.cuts.cut(), "current": (g, u), "alpha": self.cuts.alpha}
        report = check_routing(ends, sizes, self.g, flow, **claim, tolerance=1e-14)
        assert report, report

    @rule(pair=pairs, amount=weights)
    def update_gradient(self, pair, amount):
        self.cuts.update_gradient(*pair, amount)
        self.g[pair[0]] += Fraction(amount)
        self.g[pair[1]] -= Fraction(amount)

    @rule(share=st.sampled_from([0.003, 0.02, 0.3, 1]), times=st.integers(1, 20))
    def toggle(self, share, times):
        for _ in range(times):
            step = share / self.cuts.current()[1]
            for node in self.cuts.cut():
                self.y[node] += Fraction(step)
            reported = self.cuts.toggle(step)
            assert len(set(reported)) == len(reported)
            self.seen.update({edge: self.stretch(edge) for edge in reported})
            self.toggles, self.reports = self.toggles + 1, self.reports + len(reported)
            for edge in self.edges:
                assert abs(self.stretch(edge) - self.seen[edge]) < self.cuts.threshold
            assert self.reports <= 2 * self.toggles / self.cuts.threshold

    @invariant()
    def potentials_agree(self):
        heights = [self.cuts.potential(node) for node in range(NODES)]
        assert heights == [float(height) for height in self.y]
        assert self.cuts.num_edges == len(self.edges)

    @invariant()
    def the_pair_describes_the_cut(self):
        (g, u), cut = self.cuts.current(), set(self.cuts.cut().tolist())
        crossing = [w for (a, b), w in self.edges.values() if (a in cut) != (b in cut)]
        assert g == float(sum(self.g[node] for node in cut)) <= 0
        assert sum(map(Fraction, crossing)) <= u > 0

    @invariant()
    def no_cut_is_better_than_alpha_allows(self):
        g, u = self.cuts.current()
        bound = Fraction(self.cuts.alpha) * Fraction(-g) / Fraction(u)
        gradients, boundaries = SIDES @ whole(self.g), np.zeros(len(SIDES), object)
        for (one, other), weight in self.edges.values():
            boundaries[SIDES[:, one] != SIDES[:, other]] += whole([weight])
        within = abs(gradients) * bound.denominator <= boundaries * bound.numerator
        assert within[boundaries > 0].all()


def whole(numbers):
    """In a unit that all of the model's numbers are multiples of."""
    return np.array([int(number * 2**100) for number in numbers], object)


TestModel = Model.TestCase
TestModel.settings = settings(
    max_examples=40, stateful_step_count=40, derandomize=True, deadline=None, database=None
)


@pytest.mark.parametrize("seed", range(20))
def test_alpha_is_at_most_4_on_small_graphs_built_edge_by_edge(seed):
    rng = np.random.default_rng(seed)
    tails = np.arange(30) % 10
    heads = (tails + np.where(np.arange(30) < 10, 1, rng.integers(1, 10, 30))) % 10
    flow = 10 ** rng.uniform(0, 3, 30)
    cuts = bf.MinRatioCut([], [], np.zeros(10), threshold=1)
    for tail, head, weight in zip(tails, heads, flow, strict=True):
        cuts.insert_edge(tail, head, weight)
        cuts.update_gradient(tail, head, weight)
    sides = all_sides(10)[1:-1]
    out, into = leaving(sides, tails, heads, flow), leaving(sides, heads, tails, flow)
    g, u = cuts.current()
    assert 1 - 1e-12 <= np.min((out - into) / (out + into)) / (g / u) <= 4


def test_a_disconnected_graph():
    cuts = bf.MinRatioCut([(0, 1), (2, 3)], [8, 2], [1, -1, 1, -1, 0], threshold=1)
    assert cuts.current() == (-1, 2)
    assert cuts.toggle(0.5) == [1]
    cuts.update_gradient(0, 4, 100)  # the components no longer add up to 0 each
    g, u = cuts.current()
    assert g / u <= -50
    assert cuts.routing().tolist() == [1, 1]  # nodes 0 and 4 keep what cannot be routed


def test_rounding_errors_in_components_do_not_make_them_the_best_cut():
    edges, gradient = [(0, 1), (1, 2), (3, 4), (4, 5)], [0.1, 0.2, -0.3, -0.1, -0.2, 0.3]
    assert bf.MinRatioCut(edges, [1, 1, 1, 1], gradient).current()[0] < -0.29


def test_a_heavy_edge_feels_its_stretch_however_high_it_is_raised():
    cuts = bf.MinRatioCut([(0, 1), (1, 2)], [1e60, 1e-60], [-1, 0, 1], batch=0.01)
    for step in 1e59, 1e30, 1:
        cuts.toggle(step)
    cuts.update_gradient(0, 2, 1)
    cuts.update_gradient(1, 0, 1)
    cuts.delete_edge(1)  # a rebuild follows
    assert cuts.cut().tolist() in ([0], [0, 2])
    assert [cuts.toggle(0.04e-60), cuts.toggle(0.07e-60)] == [[], [0]]


@pytest.mark.parametrize("nodes", [1, 2, 3])
def test_a_zero_gradient(nodes):
    cuts = bf.MinRatioCut([(0, node) for node in range(1, nodes)], [2] * (nodes - 1), [0] * nodes)
    for amount in 3, -3:
        cuts.update_gradient(0, nodes - 1, amount)
        g, u = cuts.current()
    assert g == 0 < u
    assert cuts.routing().tolist() == [0] * (nodes - 1)
    assert cuts.toggle(0.01) == []


def test_huge_numbers_that_come_and_go_leave_no_trace():
    cuts = bf.MinRatioCut([(0, 1), (1, 2)], [3e-90, 1], [1e-80, 0, -1e-80], batch=1e9)
    amounts = (10 ** np.random.default_rng(0).uniform(-100, 100, 300)).tolist()
    edges = [cuts.insert_edge(0, 2, amount) for amount in amounts]
    for amount in [*amounts, *(-amount for amount in amounts)]:
        cuts.update_gradient(1, 0, amount)
        cuts.current()
    for edge in edges:
        cuts.delete_edge(edge)
    assert cuts.current() == (-1e-80, 3e-90)
    assert cuts.routing().tolist() == [1e-80, 1e-80] + [0] * 300


def test_work_per_operation_does_not_grow_with_the_graph():
    def work(size):
        rng = np.random.default_rng(0)
        ring = np.column_stack([np.arange(size), np.roll(np.arange(size), 1)])
        cuts = bf.MinRatioCut(ring, rng.uniform(1, 2, size), np.zeros(size), threshold=0.1)
        before = cuts.work
        for edge in rng.permutation(size)[:200]:
            cuts.delete_edge(edge)
            cuts.insert_edge(*ring[edge], 1.5)
            cuts.update_gradient(*ring[edge], rng.normal())
            cuts.toggle(0.05 / cuts.current()[1])
        return cuts.work - before

    assert work(100_000) < 4 * work(1000)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: bf.MinRatioCut([(0, 1)], [1], [1, 1], threshold=1), "add up to 0, not 2"),
        (lambda _: bf.MinRatioCut([(0, 1)], [1], [np.nan, 1], threshold=1), "node 0"),
        (lambda _: bf.MinRatioCut([(0, 2)], [1], [0, 0], threshold=1), "edge 0 has a node"),
        (lambda _: bf.MinRatioCut([(0, 1)], [0], [0, 0], threshold=1), "edge 0 needs a weight"),
        (lambda _: bf.MinRatioCut([(0, 1)], [1, 2], [0, 0], threshold=1), "one weight"),
        (lambda _: bf.MinRatioCut([], [], [0, 0], threshold=0), "threshold"),
        (lambda _: bf.MinRatioCut([], [], [0], alpha=1), "alpha must be finite and above 1"),
        (lambda _: bf.MinRatioCut([], [], [0], alpha=np.nan), "alpha"),
        (lambda _: bf.MinRatioCut([], [], [0, 1e200, -1e200]), "node 1 is beyond"),
        (lambda _: bf.MinRatioCut([(0, 1)], [1e99], [1e-300, -1e-300]).current(), "too small"),
        (lambda cuts: cuts.update_gradient(0, 1, -1e200), "within"),
        (lambda cuts: cuts.toggle(0), "step"),
        (lambda cuts: cuts.toggle(0.2500001), r"\(0, 0.25\]"),
        (lambda cuts: cuts.toggle(np.nan), "step"),
        (lambda cuts: cuts.insert_edge(1, 1, 1), "different"),
        (lambda cuts: cuts.insert_edge(0, 1, -1), "weight"),
        (lambda cuts: cuts.delete_edge(1), "no edge"),
        (lambda cuts: (cuts.delete_edge(0), cuts.delete_edge(0)), "no edge"),
        (lambda cuts: cuts.update_gradient(0, 1, np.inf), "finite"),
        (lambda cuts: cuts.potential(2), "node 2"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(bf.InputError, match=message):
        call(bf.MinRatioCut([(0, 1)], [4], [1, -1], threshold=1))


def test_masked_complex_and_vanishing_entries_are_refused():
    plain = {"edges": [(0, 1)], "weights": [4], "gradient": [1, -1], "potential": [0, 0]}
    for name, given in plain.items():
        masked = np.ma.array(given, mask=True)
        for form in masked, list(masked):
            with pytest.raises(bf.InputError, match=f"{name} is masked"):
                bf.MinRatioCut(**plain | {name: form}, threshold=1)
    with pytest.raises(bf.InputError, match="weights is not a real number"):
        bf.MinRatioCut(**plain | {"weights": [4 + 1j]}, threshold=1)
    tiny = Fraction(1, 10**999)
    with pytest.raises(bf.InputError, match="gradient is too small"):
        bf.MinRatioCut(**plain | {"gradient": [tiny, -tiny]}, threshold=1)


def test_docstring_example():
    names = {"MinRatioCut": bf.MinRatioCut}
    example = doctest.DocTestParser().get_doctest(bf.MinRatioCut.__doc__, names, "", "", 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted > failed == 0
