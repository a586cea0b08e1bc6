"""Returning stranded excess takes no quadratic time."""

import numpy as np
import pytest
from instances import (
    assert_answer,
    instance_of,
    lasting_engine,
    ortools_answer,
)

from balanceflow.classic.answer import recovery
from balanceflow.core import Options
from balanceflow.reductions import engines


@pytest.mark.parametrize("method", ["pseudoflow", "push_relabel"])
@pytest.mark.parametrize("sink_capacity", [1, 10**12])
def test_excess_stranded_all_along_a_path(method, sink_capacity):
    """Returning each excess along a path of its own would take quadratic time."""
    size = 20_000
    capacities = np.append(np.arange(size, 0, -1), sink_capacity)
    instance = instance_of(np.arange(size + 1), np.arange(1, size + 2), capacities)
    found = engines.solve_once(instance, Options(method), with_flow=True)
    assert found.flow.tolist() == [1] * (size + 1)


@pytest.mark.parametrize("method", ["pseudoflow", "push_relabel"])
def test_excess_stranded_behind_many_long_cycles(method, monkeypatch):
    """Cancelling the cycles one by one would take quadratic time, so link-cut trees take over."""
    calls, cancel = [], recovery.cancel_cycles
    monkeypatch.setattr(recovery, "cancel_cycles", lambda *it: calls.append(it) or cancel(*it))
    size = 200
    first, last, source, before, after, sink = 0, *range(size, size + 5)
    bulk = [(source, first, size), (last, sink, size)]
    trickle = [(after, sink, 2), (last, after, 2), (before, first, 2), (source, before, 2)]
    path = [(node, node + 1, size + 2) for node in range(size)]
    instance = instance_of(*np.transpose(bulk + trickle + path + [(last, first, 0)] * size), source)
    engine = lasting_engine(instance, method)
    back = np.flatnonzero(instance.capacities == 0)
    # The bulk fills the path, then goes round by the arcs back, and then the trickle is choked.
    for arcs, capacities in ([], []), ([0, 1, *back], [0, 0] + [1] * size), ([2], [1]):
        assert not calls
        instance.capacities[arcs] = capacities
        engine.set_capacities(np.array(arcs, np.intp), instance.capacities[arcs])
        assert_answer(
            instance, engine.solve(Options(method), with_flow=True), ortools_answer(instance)
        )
    assert (len(calls), instance.sink) == (1, sink)
