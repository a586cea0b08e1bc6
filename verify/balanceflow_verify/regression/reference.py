"""OR-Tools, the independent solver that answers are compared with. It is optional."""

import math
from collections.abc import Iterable
from importlib import import_module
from typing import Any

import numpy as np

from balanceflow_verify.certificates.exact import Numbers
from balanceflow_verify.certificates.search import mask_of
from balanceflow_verify.instance import Indices, Instance, Integers

NOT_INSTALLED = "OR-Tools is not installed (it comes with the extra 'verify')"
# One pass of `unbounded_flow` finds this many leading bits of the flow that is missing.
PASS_BITS = 61


def is_installed() -> bool:
    try:
        _new_solver()
    except ImportError:
        return False
    return True


def value_in_range(instance: Instance) -> int | None:
    """The maximum flow's value, or None if it is past OR-Tools' 64 bits."""
    solver = _new_solver()
    solver.add_arcs_with_capacity(instance.tails, instance.heads, instance.capacities)
    solved = solver.solve(instance.source, instance.sink) == solver.OPTIMAL
    return int(solver.optimal_flow()) if solved else None


def in_whole_units(capacities: Iterable[Any]) -> tuple[Numbers, int, int]:
    """Return numerators, their denominator, and what stands for infinity: more than their sum."""
    ratios = [None if x == math.inf else x.as_integer_ratio() for x in capacities]
    common = math.lcm(*{ratio[1] for ratio in ratios if ratio})
    finite = [ratio and ratio[0] * (common // ratio[1]) for ratio in ratios]
    plenty = 1 + sum(filter(None, finite))
    return np.array([plenty if x is None else x for x in finite], object), common, plenty


def unbounded_flow(
    num_nodes: int, tails: Indices, heads: Indices, capacities: Numbers, source: int, sink: int
) -> tuple[int, Numbers]:
    """The value and flows of a maximum flow for Python integers of any size.

    Each pass solves the leading bits of the residual graph, and its cut bounds what is missing.
    """
    count = len(tails)
    near, far = np.append(tails, heads), np.append(heads, tails)
    residual = np.append(capacities.astype(object), np.zeros(count, object))
    value, missing = 0, sum(residual[near == source])
    while missing:
        shift = max(0, missing.bit_length() - PASS_BITS)
        leading = (np.minimum(residual, np.array(missing, object)) >> shift).astype(np.int64)
        gain, flow, reached = _solve(near, far, leading, source, sink)
        moved = (flow[:count] - flow[count:]).astype(object) << shift
        residual += np.append(-moved, moved)
        value += gain << shift
        side = mask_of(num_nodes, reached)
        missing = min(missing - (gain << shift), sum(residual[side[near] & ~side[far]]))
    return value, residual[count:]


def _solve(
    tails: Indices, heads: Indices, capacities: Integers, source: int, sink: int
) -> tuple[int, Integers, list[int]]:
    solver = _new_solver()
    arcs = solver.add_arcs_with_capacity(tails, heads, capacities)
    # OR-Tools gives no cut unless both terminals have an arc.
    solver.add_arc_with_capacity(source, sink, 0)
    status = solver.solve(source, sink)
    if status != solver.OPTIMAL:
        raise RuntimeError(f"OR-Tools ended with {status}")
    return solver.optimal_flow(), solver.flows(arcs), solver.get_source_side_min_cut()


def _new_solver() -> Any:
    return import_module("ortools.graph.python.max_flow").SimpleMaxFlow()
