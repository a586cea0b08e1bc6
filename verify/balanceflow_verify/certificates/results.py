"""Check the solver's objects by their public attributes alone, without importing their classes."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from balanceflow_verify.certificates import certificate, cuts
from balanceflow_verify.certificates.arrays import (
    as_array,
    as_doubles,
    as_fraction,
    as_mask,
    as_nodes,
    as_numbers,
)
from balanceflow_verify.certificates.certificate import FLOAT_TOLERANCE, CertificateReport, claimed
from balanceflow_verify.certificates.cuts import Cut, Rejected
from balanceflow_verify.certificates.exact import Numbers, net_outflow, show
from balanceflow_verify.certificates.problem import Problem, without_idle_nodes
from balanceflow_verify.certificates.search import mask_of
from balanceflow_verify.instance import Indices

Index: TypeAlias = Callable[[Any], Any]
Nodes: TypeAlias = Callable[[Iterable[Hashable]], Indices]


def check_result(
    network: Any, result: Any, source: Any = None, sink: Any = None
) -> CertificateReport:
    """Check a `MaxFlow`, `MinCut`, `InfeasibleError` or `UnboundedError` against its network.

    `source` and `sink` are as for `max_flow`. An error needs them. Without them a result is
    checked for the terminals and amounts that it states itself.

    A `MinCut` has no flow. It is proved to be a cut of capacity `value`, so that no flow is
    larger. It is not proved to be a minimum, and the report's `gap` is infinite.
    """
    if not any(hasattr(result, name) for name in ("sources", "outward", "path")):
        raise TypeError(
            f"{type(result).__name__} is no result of max_flow or min_cut, and proves nothing; "
            "answers about many cuts have checks of their own, such as check_cut_tree"
        )
    if not hasattr(result, "sources") and (source is None or sink is None):
        raise ValueError(f"to check this {type(result).__name__}, give the source and the sink")
    if source is None:
        source = dict.fromkeys(result.sources, math.inf) | dict(getattr(result, "supplies", {}))
    if sink is None:
        sink = dict.fromkeys(result.sinks, math.inf) | dict(getattr(result, "demands", {}))
    return judge(problem_of(network, source, sink), result)


def problem_of(network: Any, source: Any, sink: Any) -> Problem:
    """The problem that `max_flow(network, source, sink)` is asked."""
    index = _index(network.names)
    limits = network.node_capacities or {}
    return Problem.from_arrays(
        network.tails,
        network.heads,
        network.capacities,
        _terminals(source, network.names, index),
        _terminals(sink, network.names, index),
        num_nodes=network.num_nodes,
        undirected=network.undirected,
        names=network.names,
        lower_bounds=network.lower_bounds,
        node_capacities={index(node): limit for node, limit in limits.items()},
    )


def judge(problem: Problem, result: Any) -> CertificateReport:
    """Check a result or an error that calls the nodes by the problem's names, if it has any."""
    index = _index(problem.names)

    def nodes(labels: Iterable[Hashable]) -> Indices:
        return as_nodes("the result", list(map(index, labels)), problem.num_nodes)

    if not any(hasattr(result, name) for name in ("value", "outward", "path")):
        raise TypeError(f"{type(result).__name__} is no result, and proves nothing")
    try:
        if hasattr(result, "outward"):
            return _judge_shortage(
                problem, result, nodes(result.nodes), nodes(result.limited_nodes)
            )
        if hasattr(result, "path"):
            return certificate.prove_unbounded(problem, nodes(result.path))
        return _judge_answer(problem, result, nodes)
    except (Rejected, ValueError) as reason:  # The latter if it belongs to another network.
        return certificate.rejection(Rejected(reason))


def _judge_answer(whole: Problem, result: Any, nodes: Nodes) -> CertificateReport:
    side, value = as_mask(result.source_side, whole.num_nodes), claimed(result.value)
    shortfalls = getattr(result, "shortfalls", {})
    lists = map(nodes, [result.cut_nodes, getattr(result, "cut_terminals", ()), shortfalls])
    problem, renumbered = without_idle_nodes(whole, np.flatnonzero(side), *lists)
    inside, cut_nodes, cut_terminals, short = renumbered
    cut = Cut.of(mask_of(problem.num_nodes, inside), cut_nodes)
    if hasattr(result, "flow"):
        flow = as_numbers("the flow", result.flow, len(problem.tails))
        report = certificate.prove_maximum(problem, value, flow, cut)
        stated = dict(zip(short.tolist(), map(claimed, shortfalls.values()), strict=True))
        _check_shortfalls(problem, value, flow, stated)
    else:
        report = certificate.prove_upper_bound(problem, value, cut)
    if not np.array_equal(as_array("cut_arcs", result.cut_arcs), cuts.leaving_arcs(problem, cut)):
        raise Rejected("cut_arcs are not the arcs that leave the source side")
    sources, sinks = problem.sources, problem.sinks
    paying = np.append(sources[~cut.entries[sources]], sinks[cut.exits[sinks]])
    if sorted(cut_terminals) != sorted(paying):
        raise Rejected("cut_terminals are not the terminals on the far side of the cut")
    return replace(report, source_side=side)


def _check_shortfalls(
    problem: Problem, value: Fraction, flow: Numbers, stated: dict[int, Fraction]
) -> None:
    """Each must be the terminal's amount less its net flow; in doubles, to the tolerance."""
    if not (stated or len(problem.supplies.nodes) or len(problem.demands.nodes)):
        return
    net, unit = net_outflow(problem.num_nodes, problem.tails, problem.heads, flow)
    doubles = problem.capacities.dtype == np.float64
    allowance = certificate.float_allowance(problem, value, as_doubles(flow)) if doubles else 0
    for sign, (nodes, amounts) in (1, problem.supplies), (-1, problem.demands):
        for node, amount in zip(nodes.tolist(), map(Fraction, amounts.tolist()), strict=True):
            missing = amount - sign * unit * net[node]
            if abs(stated.pop(node, 0) - missing) > allowance + FLOAT_TOLERANCE * amount * doubles:
                raise Rejected(f"node {problem.node(node)} falls short by {show(missing)}")
    for node in stated:
        raise Rejected(f"node {problem.node(node)} has no amount to fall short of")


def _judge_shortage(
    problem: Problem, error: Any, nodes: Indices, limited: Indices
) -> CertificateReport:
    """The error's two figures must be the true ones, or in doubles the nearest to them."""
    problem, (nodes, limited) = without_idle_nodes(problem, nodes, limited)
    figures = cuts.shortage(problem, mask_of(problem.num_nodes, nodes), limited, error.outward)
    rounding = Fraction(1, 2**52) * figures[0] if problem.capacities.dtype == np.float64 else 0
    for name, true in zip(("required", "available"), figures, strict=True):
        if abs(claimed(getattr(error, name)) - true) > rounding:
            raise Rejected(f"{name} is {show(true)}, not {getattr(error, name)}")
    return certificate.prove_infeasible(problem, nodes, limited, error.outward)


def _index(names: Iterable[object] | None) -> Index:
    if names is None:
        return lambda node: node
    places = {name: place for place, name in enumerate(names)}

    def index(node: Hashable) -> int:
        if node not in places:
            raise ValueError(f"the network has no node {node!r}")
        return places[node]

    return index


def _terminals(given: Any, names: Any, index: Index) -> Any:
    """One node, a collection, a mask over all nodes, or a mapping to amounts."""
    if isinstance(given, np.ndarray):
        given = as_array("a list of terminals", given).ravel().tolist()
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        return index(given)
    if isinstance(given, Hashable) and given in (names or ()):
        return index(given)
    mapping = isinstance(given, Mapping)
    values = list(given.values() if isinstance(given, Mapping) else given)
    flags = values and all(isinstance(value, bool | np.bool_) for value in values)
    if flags and (mapping or not any(isinstance(name, bool) for name in names or ())):
        if hasattr(given, "items"):
            return [index(node) for node, flag in given.items() if flag]
        return np.flatnonzero(values)
    if mapping and any(hasattr(value, "__float__") for value in values):
        return dict(zip(map(index, given), map(_amount, values), strict=True))
    return list(map(index, given if mapping else values))


def _amount(given: Any) -> Any:
    """To the solver, a fraction that a float equals is that float."""
    exact = as_fraction(given)
    return float(given) if exact is None or (exact % 1 and float(exact) == exact) else given
