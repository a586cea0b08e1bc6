"""Graphs that save memory: excesses in one word, and flows read by a replay of the arcs."""

import os
import platform
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from instances import assert_answer, assert_proved, of_family, ortools_answer

from balanceflow.classic.answer.draft import return_stranded
from balanceflow.core import Instance, Options
from balanceflow.reductions import engines
from balanceflow_verify.families import FAMILIES, shuffled

CLASSICAL = ["auto", "ibfs", "pseudoflow", "push_relabel"]


def with_arcs(instance, arcs):
    tails, heads, capacities = zip(*arcs, strict=True)
    return replace(
        instance,
        tails=np.append(instance.tails, tails).astype(np.int32),
        heads=np.append(instance.heads, heads).astype(np.int32),
        capacities=np.append(instance.capacities, capacities),
    )


@pytest.mark.parametrize("method", CLASSICAL)
@pytest.mark.parametrize("copies", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("huge", [2**61, 2**62 - 1, 2**62, 2**63 - 1])
@pytest.mark.parametrize("end", ["source", "sink", "both"])
def test_a_few_huge_terminal_arcs_overflow_no_excess(end, huge, copies, method):
    base = of_family("random-levels", 2000)
    fed, drained = [(base.source, 5)] * (end != "sink"), [(500, base.sink)] * (end != "source")
    large, ample = (
        with_arcs(base, [(*ends, width) for ends in (fed + drained) * copies])
        for width in (huge, 2**30)
    )
    found = engines.solve_once(large, Options(method), with_flow=True)
    assert_proved(large, found)
    assert found.value == ortools_answer(ample)[0]


@pytest.mark.parametrize("method", CLASSICAL)
def test_a_few_wide_inner_arcs_overflow_no_excess(method):
    base = of_family("random-levels", 2000)
    path = [(base.source, 5, 2**62), (5, 500, 2**63 - 1), (500, base.sink, 2**62)]
    instance = with_arcs(base, path * 3)
    found = engines.solve_once(instance, Options(method), with_flow=True)
    assert_proved(instance, found)
    assert found.value >= 3 * 2**62


@pytest.mark.parametrize("method", CLASSICAL)
@pytest.mark.parametrize("is_reversed", [False, True])
@pytest.mark.parametrize("inner", [2**54, 2**56 + 1, 2**57, 2**60])
@pytest.mark.parametrize("held", [2**62 - 1, 2**62, 2**63 - 1])
def test_what_a_hub_gathers_overflows_no_excess(held, inner, is_reversed, method):
    """All deficits but one are out of reach."""
    source, sink, hub, outlet = 0, 1, 2, 3
    arcs = [(source, hub, held), (hub, outlet, inner), (outlet, sink, 2**62 - 1)]
    for spoke in range(4, 67):
        arcs += [(source, spoke, inner), (spoke, hub, inner)]
    arcs += [(node, sink, 2**62 - 1) for node in range(67, 300)]
    tails, heads, capacities = np.array(arcs).T.copy()
    step = -1 if is_reversed else 1
    ends = (tails.astype(np.int32), heads.astype(np.int32))[::step]
    instance = Instance(*ends, capacities, 300, *(source, sink)[::step])
    found = engines.solve_once(instance, Options(method), with_flow=True)
    assert_proved(instance, found)
    assert found.value == inner


@pytest.mark.parametrize("method", CLASSICAL)
@pytest.mark.parametrize("seed", range(10))
def test_excesses_pass_in_and_out_of_one_word(seed, method):
    """An excess takes a second word from 2^63 - 2^33 on."""
    rng, nodes, arcs = np.random.default_rng(seed), 60, 600
    edges = [1, 2**32 - 1, 2**32, 2**33, 2**62, 2**63 - 2**33, 2**63 - 2**32, 2**63 - 2]

    def drawn(count):
        return rng.choice(edges, count) + rng.integers(-1, 2, count)

    tails, heads = rng.integers(nodes, size=(2, arcs), dtype=np.int32)
    tails[:80], heads[-80:] = 0, 1
    instance = Instance(tails, heads, drawn(arcs), nodes, 0, 1)
    assert_proved(instance, engines.solve_once(instance, Options(method), with_flow=True))
    engine = engines.start(instance, method, lasting=True)
    for _ in range(20):
        assert_proved(instance, engine.solve(Options(method), True))
        engine.set_capacities(rng.choice(arcs, 5, replace=False), drawn(5))


@pytest.mark.parametrize("sign", [1, -1])
def test_another_engine_may_strand_a_whole_word(sign):
    most, nodes = 2**63 - 1, np.arange(4, dtype=np.int32)
    flow, excess = np.array([most, most, 1][::sign]), np.array([0, 0, most - 1, 0][::sign]) * sign
    return_stranded(Instance(nodes[:-1], nodes[1:], flow.copy(), 4, 0, 3), flow, excess)
    assert flow.tolist() == [1, 1, 1]


@pytest.mark.parametrize("disposable", [False, True])
@pytest.mark.parametrize("scale", [1, 2**33])
@pytest.mark.parametrize("is_reversed", [False, True])
@pytest.mark.parametrize("narrow_end", [0, 1])
@pytest.mark.parametrize("arcs", [3000, 130_000])
def test_replayed_flows_survive_turning_and_renumbering(
    arcs, narrow_end, is_reversed, scale, disposable
):
    made = FAMILIES["random-levels"](arcs, 0)
    at_end = (made.tails == made.source, made.heads == made.sink)
    near = np.isin(made.tails, made.heads[at_end[0]]), np.isin(made.heads, made.tails[at_end[1]])
    made.capacities[near[narrow_end]] //= 50
    made.capacities[at_end[narrow_end]] *= 2  # so that the totals point to the other end
    made = shuffled(made, 0)
    columns = (made.tails, made.heads), (made.source, made.sink)
    ends, terminals = (pair[:: -1 if is_reversed else 1] for pair in columns)
    plain = Instance(*ends, made.capacities * scale, made.num_nodes, *terminals)
    instance = with_arcs(plain, [(7, 7, 1), (plain.sink, 8, 1), (plain.source, plain.sink, 1)])
    given = replace(instance, capacities=instance.capacities.copy(), disposable=disposable)
    found = engines.solve_once(given, Options("pseudoflow"), with_flow=True)
    assert_answer(instance, found, ortools_answer(instance))


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="other allocators have other rules")
def test_one_solve_after_another_maps_few_new_pages():
    program = """
import resource, numpy as np, balanceflow as bf
ends = np.random.default_rng(0).integers(40_000, size=(2, 50_000), dtype=np.int32)
for _ in range(6):
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    bf.max_flow(bf.Network(*ends, ends[0]), 1, 2)
    print(resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before)
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    first, *later = map(int, run.stdout.split())
    assert min(later) < first / 10


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="other allocators have other rules")
@pytest.mark.parametrize(
    ("tuning", "fewest", "most"), [({}, 40, 64), ({"MALLOC_TOP_PAD_": "0"}, 0, 8)]
)
def test_freeing_more_than_the_allocator_keeps_returns_only_the_rest(tuning, fewest, most):
    program = """
import resource, numpy as np
from balanceflow.graph.buffers import keep_freed
resident = lambda: int(open("/proc/self/statm").read().split()[1]) * resource.getpagesize()
keep_freed(2**30)
before = resident()
blocks = [np.ones(2**20) for _ in range(12)]
del blocks
print((resident() - before) >> 20)
"""
    command, settings = [sys.executable, "-c", program], os.environ | tuning
    run = subprocess.run(command, capture_output=True, check=True, env=settings)
    assert fewest <= int(run.stdout) <= most
