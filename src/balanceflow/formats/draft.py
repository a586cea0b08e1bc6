"""What every reader returns, and the step from there to a `Problem`."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from balanceflow.core import Amounts, Mask, Nodes
from balanceflow.errors import FormatError, InputError
from balanceflow.formats.node_ids import NodeIds
from balanceflow.formats.node_names import NodeNames
from balanceflow.formats.problem import Format, Problem
from balanceflow.formats.request import Request
from balanceflow.inputs.symmetry import is_symmetric
from balanceflow.network import Network


@dataclass(frozen=True, slots=True)
class Draft:
    """The arcs of a file, in its order."""

    tails: Nodes
    heads: Nodes
    capacities: Amounts
    nodes: NodeIds | NodeNames
    lower_bounds: Amounts | None = None
    two_way: bool | Mask = False  # what the file says, of all edges or of each
    sources: tuple[int, ...] = ()  # those that the file names itself
    sinks: tuple[int, ...] = ()
    zones: Mask | None = None  # the nodes that flow may not pass through


@dataclass(frozen=True, slots=True)
class NodeAmounts:
    """The columns of a table of nodes, by node, without the empty cells."""

    capacity: dict[int, float] = field(default_factory=dict)
    supply: dict[int, float] = field(default_factory=dict)
    demand: dict[int, float] = field(default_factory=dict)


def finish(draft: Draft, amounts: NodeAmounts, request: Request, format: Format) -> Problem:
    sources = _terminals(draft.nodes.find_all(request.sources, "source"), amounts.supply)
    sinks = _terminals(draft.nodes.find_all(request.sinks, "sink"), amounts.demand)
    sources, sinks = sources or draft.sources, sinks or draft.sinks
    if format == "dimacs" and bool(sources) != bool(sinks):
        role, letter = ("sink", "t") if sources else ("source", "s")
        raise FormatError(f"there is no {role}: add a line 'n ID {letter}' or give --{role}")
    draft = _with_one_kind_of_edge(draft, request)
    _warn_if_doubled(draft, request)
    if draft.zones is not None:
        draft = _with_closed_zones(draft, draft.zones, sources)
    return Problem(
        _network(draft, amounts.capacity),
        sources,
        sinks,
        format,
        supplies=_finite(amounts.supply, sources),
        demands=_finite(amounts.demand, sinks),
        assumptions=tuple(request.assumptions),
    )


def _terminals(given: tuple[int, ...], amounts: dict[int, float]) -> tuple[int, ...]:
    """Tables have 0 for the nodes that neither supply nor demand anything."""
    return tuple(dict.fromkeys([*given, *filter(amounts.get, amounts)]))


def _finite(amounts: dict[int, float], nodes: tuple[int, ...]) -> dict[int, float]:
    return {node: amounts[node] for node in nodes if amounts.get(node, math.inf) < math.inf}


def _with_one_kind_of_edge(draft: Draft, request: Request) -> Draft:
    if request.undirected is not None:
        return replace(draft, two_way=request.undirected)
    if isinstance(draft.two_way, bool):
        return draft
    if draft.two_way.all() or not draft.two_way.any():
        return replace(draft, two_way=bool(draft.two_way.any()))
    request.assume("among the one-way arcs, each two-way edge is a pair of opposite arcs")
    return with_opposite_arcs(draft, draft.two_way)


def _warn_if_doubled(draft: Draft, request: Request) -> None:
    has_edges = draft.two_way and (draft.tails != draft.heads).any()
    if has_edges and is_symmetric(draft.tails, draft.heads, draft.capacities):
        request.warn("each two-way edge is listed both ways and counts twice; try --directed")


def with_opposite_arcs(draft: Draft, edges: Mask) -> Draft:
    """Make the draft directed, with an arc back for each of `edges` after all the others."""
    lower = draft.lower_bounds
    if lower is not None and lower[edges].any():
        raise FormatError("an undirected edge cannot have a lower bound")
    return replace(
        draft,
        tails=np.concatenate([draft.tails, draft.heads[edges]]),
        heads=np.concatenate([draft.heads, draft.tails[edges]]),
        capacities=np.concatenate([draft.capacities, draft.capacities[edges]]),
        lower_bounds=None if lower is None else np.concatenate([lower, lower[edges]]),
        two_way=False,
    )


def _with_closed_zones(draft: Draft, zones: Mask, sources: tuple[int, ...]) -> Draft:
    """Flow can only leave a zone that is a source, and only enter any other."""
    if not sources:
        raise FormatError(
            "flow may leave a zone only where it starts, so this file needs --source, and suits "
            "no question about all pairs of nodes"
        )
    if draft.two_way:
        draft = with_opposite_arcs(draft, np.ones(len(draft.tails), bool))
    is_source = np.zeros(len(zones), bool)
    is_source[list(sources)] = True
    closed = (zones & ~is_source)[draft.tails] | (zones & is_source)[draft.heads]
    return replace(draft, capacities=np.where(closed, 0, draft.capacities))


def _network(draft: Draft, limits: dict[int, float]) -> Network:
    names, lower = draft.nodes.as_list(), draft.lower_bounds
    if lower is not None and (wrong := (lower > draft.capacities) | (lower == math.inf)).any():
        arc = int(wrong.argmax())
        tail, head = (draft.nodes.label(ends[arc]) for ends in (draft.tails, draft.heads))
        raise FormatError(
            f"the edge from {tail} to {head} cannot carry its lower bound {lower[arc]}: its "
            f"capacity is {draft.capacities[arc]}"
        )
    try:
        return Network(
            draft.tails,
            draft.heads,
            draft.capacities,
            draft.nodes.count,
            lower_bounds=lower if lower is not None and lower.any() else None,
            node_capacities={names[n] if names else n: c for n, c in limits.items()} or None,
            undirected=bool(draft.two_way),
            names=names,
        )
    except InputError as error:
        raise FormatError(str(error)) from None
