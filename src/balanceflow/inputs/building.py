"""Validate the arguments of a `Network`, and put them together as a `Model`."""

import math
from collections.abc import Hashable, Iterable, Sized
from dataclasses import replace
from typing import Any

import numpy as np

from balanceflow.core import Amounts, ByNode, Integers, Nodes
from balanceflow.errors import InputError
from balanceflow.inputs.columns import (
    MAX_ARCS,
    MAX_NODES,
    Column,
    amounts,
    finite_amounts,
    is_rational,
    node_ids,
)
from balanceflow.inputs.foreign import entries, is_table
from balanceflow.inputs.model import Model
from balanceflow.inputs.names import distinct, number_names
from balanceflow.inputs.topology import Topology


def model_on(topology: Topology, capacities: Column) -> Model:
    values = amounts(capacities, len(topology.tails), "capacity")
    return Model(topology, values, is_rational(values))


def constrained(model: Model, lower_bounds: Column | None, node_capacities: Any) -> Model:
    """Return the model with lower bounds and node capacities, where these are given."""
    arcs = range(len(model.capacities))
    if node_capacities is not None and (finite := _finite_limits(model.topology, node_capacities)):
        model, limits = model.beside(finite[1], "node capacity")
        model = replace(model, limits=(finite[0], limits))
    if lower_bounds is not None:
        model, lower = model.beside(amounts(lower_bounds, len(arcs), "lower bound"), "lower bound")
        check_lower_bounds(lower, model.capacities, arcs)
        if model.topology.undirected and lower.any():
            raise InputError("an undirected network cannot have lower bounds")
        model = replace(model, lower_bounds=lower)
    return model


def check_lower_bounds(lower: Amounts, capacities: Amounts, arcs: Integers | range) -> None:
    wrong = (lower > capacities) | (lower == math.inf)
    if wrong.any():
        at = int(np.argmax(wrong))
        fault = "infinite" if lower[at] == math.inf else f"above its capacity {capacities[at]}"
        raise InputError(f"the lower bound {lower[at]} of arc {arcs[at]} is {fault}")


def numbered_ends(tails: Any, heads: Any, names: Any) -> tuple[Nodes, Nodes, Iterable[Hashable]]:
    """Return the indices of tails and heads that are given by name, and all names in order."""
    tail_names, head_names = _in_order(tails, "tails"), _in_order(heads, "heads")
    _check_lengths(len(tail_names), len(head_names))
    ends = [None] * (2 * len(tail_names))
    ends[0::2], ends[1::2] = tail_names, head_names
    labels, indices = number_names(entries(names), ends)
    nodes = np.fromiter(map(indices.__getitem__, ends), dtype=np.int32, count=len(ends))
    return nodes[0::2], nodes[1::2], labels


def checked_topology(
    tails: Column, heads: Column, num_nodes: Any, undirected: Any, names: Iterable[Hashable] | None
) -> Topology:
    tail_ids, highest_tail = node_ids(tails, "tail")
    head_ids, highest_head = node_ids(heads, "head")
    _check_lengths(len(tail_ids), len(head_ids))
    if undirected is not False and not isinstance(undirected, bool | np.bool_):
        raise InputError(f"undirected must be True or False, not {type(undirected).__name__}")
    labels = None if names is None else _names_by_index(names)
    count = needed = max(highest_tail, highest_head) + 1
    if num_nodes is not None or labels is not None:
        count = _node_count(num_nodes, labels)
    if count < needed:
        arc = int(np.argmax(np.maximum(tail_ids, head_ids) >= count))
        raise InputError(
            f"node {max(tail_ids[arc], head_ids[arc])} of arc {arc} is out of range: "
            f"the network has {count} nodes"
        )
    return Topology(tail_ids, head_ids, count, bool(undirected), labels)


def _in_order(column: Any, role: str) -> list[Any]:
    if isinstance(column, set | frozenset) and len(column) > 1:
        raise InputError(f"the {role} must be a sequence, since a set has no order")
    return entries(column)


def _names_by_index(names: Any) -> tuple[Hashable, ...]:
    labels = distinct(_in_order(names, "names"))
    if isinstance(names, dict) and all(isinstance(v, int | np.integer) for v in names.values()):
        indices, places = list(names.values()), list(range(len(labels)))
        if indices != places == sorted(indices):
            raise InputError(
                "the names are taken in order, but this mapping numbers them otherwise: "
                "pass sorted(names, key=names.get)"
            )
    return labels


def _node_count(num_nodes: Any, names: tuple[Hashable, ...] | None) -> int:
    if num_nodes is None and names is not None:
        return len(names)
    if not isinstance(num_nodes, (int, np.integer)) or not 0 <= num_nodes <= MAX_NODES:
        raise InputError(f"num_nodes must be an integer in 0..{MAX_NODES}, not {num_nodes!r}")
    if names is not None and len(names) != num_nodes:
        raise InputError(f"unequal lengths: {num_nodes} nodes, but {len(names)} names")
    return int(num_nodes)


def _check_lengths(tails: int, heads: int) -> None:
    if tails != heads:
        raise InputError(f"unequal lengths: {tails} tails, but {heads} heads")
    if tails > MAX_ARCS:
        raise InputError(f"a network holds at most {MAX_ARCS} arcs, not {tails}")


def _finite_limits(topology: Topology, given: Any) -> ByNode | None:
    # A pandas Series counts as a mapping, so that its labels are not ignored.
    if hasattr(given, "items") and not is_table(given):
        by_node = topology.by_index(given, "node")
        nodes, given = np.array(list(by_node), dtype=np.int32), by_node.values()
    elif (
        isinstance(given, Sized)
        and getattr(given, "ndim", None) != 0
        and len(given) != topology.num_nodes
    ):
        raise InputError(
            f"unequal lengths: {topology.num_nodes} nodes, but {len(given)} node capacities"
        )
    else:
        nodes = np.arange(topology.num_nodes, dtype=np.int32)
    limits = amounts(
        given, len(nodes), "capacity", lambda at: f"node {topology.label(nodes[at])!r}"
    )
    return finite_amounts(nodes, limits)
