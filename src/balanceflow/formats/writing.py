"""Write a network, and the certificate of its maximum flow, in DIMACS."""

import json
from collections.abc import Hashable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from balanceflow.core import Nodes
from balanceflow.errors import InfeasibleError, InputError, UnboundedError
from balanceflow.formats.arc_lines import format_arcs
from balanceflow.formats.atomic import write_blocks
from balanceflow.formats.text import FilePath
from balanceflow.inputs.topology import Terminals, Topology
from balanceflow.network import Network, model_of
from balanceflow.result import MaxFlow, topology_of

NETWORK_VERSION = b"c balanceflow network 1\n"
# Version 2 is only for limits on nodes, fractions, and the proofs that there is no maximum.
CERTIFICATE_VERSION = b"c balanceflow certificate %d\n"
# About a megabyte of text.
LINES_PER_BLOCK = 1 << 16


def write_dimacs(path: FilePath, network: Network, source: Terminals, sink: Terminals) -> None:
    """Write a problem as a DIMACS file, whole or not at all. The path "-" is standard output.

    Node i gets the id i + 1, and its name, if any, goes into a comment. An undirected edge
    becomes two opposite arcs. The format has no place for lower bounds, node capacities,
    supplies or fractions.
    """
    if network.node_capacities or (network.lower_bounds is not None and network.lower_bounds.any()):
        raise InputError("a DIMACS maximum-flow file cannot hold lower bounds or node capacities")
    if network.capacities.dtype == object:
        for arc, capacity in enumerate(network.capacities):
            if isinstance(capacity, Fraction) and capacity.denominator > 1:
                raise InputError(f"a DIMACS file cannot hold the fraction {capacity} of arc {arc}")
    sources, sinks = model_of(network).topology.terminals(source, sink)
    terminals = [f"n {node + 1} s\n" for node in sources] + [f"n {node + 1} t\n" for node in sinks]
    write_blocks(path, _network_blocks(network, terminals))


def write_certificate(
    path: FilePath, network: Network, result: MaxFlow | InfeasibleError | UnboundedError
) -> None:
    """Write the proof that `balanceflow check` verifies, whole or not at all.

    That is the flow and the cut of a result, or else what the error of `max_flow` carries.
    """
    if isinstance(result, InfeasibleError | UnboundedError):
        write_blocks(path, _proof_blocks(network, result))
    else:
        require_same_network(network, result)
        write_blocks(path, _certificate_blocks(network, result))


def require_same_network(network: Network, result: MaxFlow) -> None:
    if not isinstance(result, MaxFlow) or not _same_arcs(network, topology_of(result)):
        raise InputError("the result must be that of max_flow on this network")


def _same_arcs(network: Network, other: Topology) -> bool:
    ends = (network.tails, other.tails), (network.heads, other.heads)
    return network.undirected == other.undirected and all(np.array_equal(*pair) for pair in ends)


def _network_blocks(network: Network, terminals: list[str]) -> Iterator[bytes]:
    tails, heads, capacities = network.tails, network.heads, network.capacities
    if network.undirected:
        tails, heads = (
            np.column_stack([tails, heads]).ravel(),
            np.column_stack([heads, tails]).ravel(),
        )
        capacities = capacities.repeat(2)
    yield NETWORK_VERSION
    yield f"p max {network.num_nodes} {len(tails)}\n{''.join(terminals)}".encode()
    yield from _arc_blocks(b"a", tails, heads, capacities)
    for node, name in enumerate(network.names or (), 1):
        yield f"c node {node} {json.dumps(name, default=str)}\n".encode()


def _certificate_blocks(network: Network, result: MaxFlow) -> Iterator[bytes]:
    limits = network.node_capacities or result.supplies or result.demands
    yield CERTIFICATE_VERSION % (2 if limits or isinstance(result.value, Fraction) else 1)
    yield f"s {result.value}\n".encode()
    yield from _arc_blocks(b"f", *along_flow(network, result))
    yield from _node_blocks("n", np.flatnonzero(result.source_side))
    yield from _node_blocks("x", _indices(network, result.cut_nodes))


def _proof_blocks(network: Network, error: InfeasibleError | UnboundedError) -> list[bytes]:
    if isinstance(error, UnboundedError):
        claim, nodes, limited = b"unbounded", error.path, []
    else:
        claim = b"infeasible out" if error.outward else b"infeasible in"
        nodes, limited = error.nodes, error.limited_nodes
    return [
        CERTIFICATE_VERSION % 2 + b"s %s\n" % claim,
        *_node_blocks("n", _indices(network, nodes)),
        *_node_blocks("x", _indices(network, limited)),
    ]


def _indices(network: Network, nodes: list[Hashable]) -> NDArray[np.intp]:
    return np.array(list(map(network.index, nodes)), np.intp)


def _node_blocks(letter: str, nodes: NDArray[np.intp]) -> Iterator[bytes]:
    for start in range(0, len(nodes), LINES_PER_BLOCK):
        ids = (nodes[start : start + LINES_PER_BLOCK] + 1).tolist()
        yield (f"{letter} %d\n" * len(ids) % tuple(ids)).encode()


def along_flow(network: Network, result: MaxFlow) -> tuple[Nodes, Nodes, NDArray[Any]]:
    """Tails, heads and flows, with each undirected edge turned the way that its flow runs."""
    if not network.undirected:
        return network.tails, network.heads, result.flow
    backward = result.flow < 0
    tails = np.where(backward, network.heads, network.tails)
    return tails, np.where(backward, network.tails, network.heads), np.abs(result.flow)


def _arc_blocks(
    letter: bytes, tails: Nodes, heads: Nodes, amounts: NDArray[Any]
) -> Iterator[bytes]:
    for start in range(0, len(tails), LINES_PER_BLOCK):
        part = slice(start, start + LINES_PER_BLOCK)
        block = tails[part], heads[part], np.ascontiguousarray(amounts[part])
        if amounts.dtype == object:  # Fractions, integers beside infinity, or flows past 64 bits.
            arcs = zip(*(array.tolist() for array in block), strict=True)
            yield "".join(f"{letter.decode()} {u + 1} {v + 1} {x}\n" for u, v, x in arcs).encode()
        else:
            yield format_arcs(letter, *block)
