"""What `solve` prints: a few lines for a person, or one JSON object for a program."""

import json
from collections.abc import Hashable, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from balanceflow.formats import Problem
from balanceflow.formats.problem import node_labels
from balanceflow.network import Network
from balanceflow.result import MaxFlow

JSON_VERSION = 1
# The report should fit a screen; --cut writes the whole cut.
ARCS_SHOWN = 10
TERMINALS_SHOWN = 4
# A double's last digits are noise from adding decimals in binary.
DIGITS_SHOWN = 15


def as_json(problem: Problem, result: MaxFlow, seconds: float) -> str:
    network = problem.network
    report = {
        "version": JSON_VERSION,
        "value": result.value,
        "gap": result.gap,
        "method": result.method,
        "nodes": network.num_nodes,
        "arcs": network.num_arcs,
        "undirected": network.undirected,
        "sources": node_labels(network, problem.sources),
        "sinks": node_labels(network, problem.sinks),
        "cut_arcs": len(result.cut_arcs),
        "seconds": round(seconds, 6),
        "stats": asdict(result.stats),
    }
    return json.dumps(report)


def as_text(problem: Problem, result: MaxFlow) -> str:
    network, cut = problem.network, result.cut_arcs
    sources, sinks = _terminals(network, problem.sources), _terminals(network, problem.sinks)
    noun = "undirected edge" if network.undirected else "arc"
    lines = [f"Maximum flow from {sources} to {sinks}: {_number(result.value)}"]
    if result.gap:
        lines[0] += f" (within {result.gap:.1e})"
    if len(cut):
        lines.append(f"The bottleneck is a minimum cut of {_count(len(cut), noun)}, at capacity:")
        largest = cut[np.argsort(-network.capacities[cut], kind="stable")[:ARCS_SHOWN]]
        lines += _arc_table(network, result, largest)
    else:
        lines.append("No path leads from the source to the sink.")
    if len(cut) > ARCS_SHOWN:
        lines.append(f"  and {len(cut) - ARCS_SHOWN} more; --cut FILE writes them all")
    size = f"{_count(network.num_nodes, 'node')} and {_count(network.num_arcs, noun)}"
    rounds = f" in {_count(result.stats.rounds, 'round')}" if result.stats.rounds else ""
    lines.append(f"Solved {size} by {result.method}{rounds}.")
    return "\n".join(lines)


def _arc_table(network: Network, result: MaxFlow, arcs: NDArray[np.intp]) -> list[str]:
    """Each arc from the source's side of the cut to the sink's, with its capacity."""
    ends = []
    for tail, head in zip(network.tails[arcs].tolist(), network.heads[arcs].tolist(), strict=True):
        nodes = [tail, head] if result.source_side[tail] else [head, tail]
        ends.append(" -> ".join(map(_printable, node_labels(network, nodes))))
    amounts = list(map(_number, network.capacities[arcs].tolist()))
    left, right = max(map(len, ends)), max(map(len, amounts))
    return [
        f"  {arc:<{left}}  {amount:>{right}}" for arc, amount in zip(ends, amounts, strict=True)
    ]


def _terminals(network: Network, nodes: Sequence[int]) -> str:
    if len(nodes) > TERMINALS_SHOWN:
        return _count(len(nodes), "node")
    return " and ".join(map(_printable, node_labels(network, nodes)))


def _printable(label: Hashable) -> str:
    return str(label) if str(label).isprintable() else repr(label)


def _number(number: Any) -> str:
    return f"{number:.{DIGITS_SHOWN}g}" if isinstance(number, float) else str(number)


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
