"""Lower bounds, node capacities, supplies and proofs, against all flows of tiny problems."""

import itertools
import math
import random

import numpy as np
import pytest

from balanceflow_verify import Problem, check_certificate
from balanceflow_verify.certificates import cuts

INF = math.inf
NODES, ARCS = 4, 4


def tiny(seed, capacities=(1, 2)):
    """The keywords of a random problem."""
    rng = random.Random(seed)
    undirected = seed % 4 == 0
    sources, sinks = rng.choice([([0], [3]), ([0, 1], [3]), ([0], [2, 3])])
    return {
        "tails": rng.choices(range(NODES), (3, 2, 2, 1), k=ARCS),
        "heads": rng.choices(range(NODES), (1, 2, 2, 3), k=ARCS),
        "capacities": rng.choices(capacities, k=ARCS),
        "source": {node: rng.choice([0, 1, INF, INF]) for node in sources},
        "sink": {node: rng.choice([0, 1, INF, INF]) for node in sinks},
        "num_nodes": NODES,
        "undirected": undirected,
        "lower_bounds": [int(rng.random() < 0.3 and not undirected) for _ in range(ARCS)],
        "node_capacities": {v: rng.randint(0, 2) for v in range(NODES) if rng.random() < 0.3},
    }


def value_if_feasible(given, flow):
    """The definition of the problem, word for word."""
    out, into = [0] * NODES, [0] * NODES
    columns = (given[name] for name in ("tails", "heads", "lower_bounds", "capacities"))
    for tail, head, lower, upper, amount in zip(*columns, flow, strict=True):
        if not (-upper if given["undirected"] else lower) <= amount <= upper:
            return None
        out[tail if amount > 0 else head] += abs(amount)
        into[head if amount > 0 else tail] += abs(amount)
    for v in range(NODES):
        least, most = (-given["sink"][v], INF) if v in given["sink"] else (0, 0)
        least, most = (-INF, given["source"][v]) if v in given["source"] else (least, most)
        passing = into[v] if v in given["sink"] else out[v]
        if not least <= out[v] - into[v] <= most or passing > given["node_capacities"].get(v, INF):
            return None
    return sum(out[v] - into[v] for v in given["source"])


def all_flows(given):
    amounts = range(-2 if given["undirected"] else 0, 3)
    return {f: value_if_feasible(given, f) for f in itertools.product(amounts, repeat=ARCS)}


def all_borders():
    for places in itertools.product(range(3), repeat=NODES):
        yield np.array(places) > 0, np.flatnonzero(np.array(places) == 1)


def unless_rejected(prove, *arguments):
    try:
        return prove(*arguments)
    except cuts.Rejected:
        return "rejected"


def test_exactly_the_maximum_flows_are_accepted():
    verdicts = set()
    for seed in range(30):
        given = tiny(seed)
        problem, values = Problem.from_arrays(**given), all_flows(given)
        best = max((value for value in values.values() if value is not None), default=None)
        arcs = list(zip(given["tails"], given["heads"], strict=True))
        for flow, value in values.items():
            signs = [(u in given["source"]) - (v in given["source"]) for u, v in arcs]
            ok = check_certificate(problem, np.dot(signs, flow), flow).ok
            assert ok == (value is not None and value == best), (seed, flow)
            verdicts.add(ok)
    assert verdicts == {True, False}


def test_the_best_cut_is_the_maximum_and_only_infeasible_problems_have_a_proof():
    infeasible = 0
    for seed in range(80):
        given = tiny(seed)
        problem, values = Problem.from_arrays(**given), set(all_flows(given).values()) - {None}
        bounds, proofs = set(), set()
        for side, limited in all_borders():
            bounds.add(unless_rejected(cuts.cut_capacity, problem, cuts.Cut.of(side, limited)))
            for outward in False, True:
                proofs.add(unless_rejected(cuts.shortage, problem, side, limited, outward))
        assert (proofs == {"rejected"}) == bool(values), seed
        assert not values or min(bounds - {"rejected"}) == max(values), seed
        infeasible += not values
    assert 10 < infeasible < 70


def test_a_path_is_accepted_only_where_no_cut_is_finite():
    paths = [p for size in range(NODES + 1) for p in itertools.permutations(range(NODES), size)]
    unbounded = 0
    for seed in range(80):
        problem = Problem.from_arrays(**tiny(seed, (1, INF, INF)))
        borders = (cuts.Cut.of(*border) for border in all_borders())
        finite = any(unless_rejected(cuts.cut_capacity, problem, c) != "rejected" for c in borders)
        verdicts = {unless_rejected(cuts.check_unlimited, problem, np.array(p, int)) for p in paths}
        assert (verdicts == {"rejected"}) == finite, seed
        unbounded += not finite
    assert 5 < unbounded < 70


@pytest.mark.parametrize(
    ("limits", "named"),
    [
        ({"source": {0: 0.3}}, "node 0 exceeds its supply"),
        ({"sink": {1: 0.3}}, "node 1 exceeds its demand"),
        ({"node_capacities": {0: 0.3}}, "node 0 exceeds its capacity"),
        ({"node_capacities": {1: 0.3}}, "node 1 exceeds its capacity"),
    ],
)
def test_doubles_may_pass_a_limit_by_their_last_bits_only(limits, named):
    problem = Problem.from_arrays([0, 0], [1, 1], [1, 1], **{"source": 0, "sink": 1, **limits})
    assert check_certificate(problem, 0.3, [0.1, 0.2]).gap < 1e-15
    assert named in check_certificate(problem, 0.3 + 1e-8, [0.1, 0.2 + 1e-8]).message


def test_the_least_64_bit_flow_does_not_wrap_past_a_node_capacity():
    arcs = [1, 2], [0, 1], [math.inf, 2**63]
    problem = Problem.from_arrays(*arcs, 0, 2, undirected=True, node_capacities={1: 1})
    report = check_certificate(problem, 2**63, np.full(2, -(2**63)), [True, True, False])
    assert "node 1 exceeds its capacity" in report.message


def test_a_huge_circulation_buys_no_tolerance_beside_a_lower_bound():
    arcs = [0, 1, 1], [1, 2, 1], [0.5, 0.75, INF]
    problem = Problem.from_arrays(*arcs, 0, 2, lower_bounds=[0.25, 0, 0])
    assert check_certificate(problem, 0.5, [0.5, 0.5, 1e30])
    assert not check_certificate(problem, 0.25, [0.25, 0.25, 1e30], [True, False, False])


def test_the_verdict_says_when_lower_bounds_are_met_only_up_to_rounding():
    amounts = [0.1, 0.2, 0.3]
    problem = Problem.from_arrays([0, 0, 1], [1, 1, 2], amounts, 0, 2, lower_bounds=amounts)
    assert "may be missed by 2.8e-17" in check_certificate(problem, 0.3, amounts).message


@pytest.mark.parametrize(
    ("keywords", "named"),
    [
        ({"lower_bounds": [3]}, "cannot have the lower bound 3"),
        ({"lower_bounds": [math.nan]}, "cannot have the lower bound nan"),
        ({"lower_bounds": [1], "undirected": True}, "undirected"),
        ({"node_capacities": {0: -1}}, "node 0 has the limit -1"),
        ({"node_capacities": [1, 1]}, "must map"),
        ({"source": {0: "1"}}, "numbers"),
    ],
)
def test_bad_limits(keywords, named):
    with pytest.raises(ValueError, match=named):
        Problem.from_arrays([0], [1], [2], **{"source": 0, "sink": 1, **keywords})
