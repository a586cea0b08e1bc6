"""What `solve` prints: a few lines for a person, or one JSON object for a program."""

import json
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from balanceflow.formats import Problem
from balanceflow.formats.problem import node_labels
from balanceflow.network import Network
from balanceflow.result import MaxFlow

JSON_VERSION = 1
# The report should fit a screen; --cut writes the whole cut.
ROWS_SHOWN = 10
TERMINALS_SHOWN = 4
# A double's last digits are noise from adding decimals in binary.
DIGITS_SHOWN = 15


@dataclass(frozen=True, slots=True)
class _Shortfall:
    node: Hashable
    kind: str  # "supply" or "demand"
    amount: float
    missing: float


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
        "cut_nodes": _labels(network, result.cut_nodes),
        "cut_terminals": _labels(network, result.cut_terminals),
        "shortfalls": [asdict(shortfall) for shortfall in _shortfalls(network, result)],
        "format": problem.format,
        "assumptions": problem.assumptions,
    }
    return json.dumps(report)


def as_text(problem: Problem, result: MaxFlow) -> str:
    network = problem.network
    sources, sinks = _terminals(network, problem.sources), _terminals(network, problem.sinks)
    noun = "undirected edge" if network.undirected else "arc"
    lines = [f"Maximum flow from {sources} to {sinks}: {number_text(result.value)}"]
    if result.gap:
        lines[0] += f" (within {result.gap:.1e})"
    lines += _bottleneck(network, result, noun)
    lines += _shortfall_table(network, result)
    size = f"{counted(network.num_nodes, 'node')} and {counted(network.num_arcs, noun)}"
    rounds = f" in {counted(result.stats.rounds, 'round')}" if result.stats.rounds else ""
    lines.append(f"Solved {size} by {result.method}{rounds}.")
    if problem.assumptions:
        lines += ["Assumed:", *(f"  {assumption}" for assumption in problem.assumptions)]
    return "\n".join(lines)


def _bottleneck(network: Network, result: MaxFlow, noun: str) -> list[str]:
    """The largest parts of the cut: arcs, nodes, and the amounts of terminals."""
    cut, limits = result.cut_arcs, network.node_capacities or {}
    supplies, demands = result.supplies, result.demands
    largest = cut[np.argsort(-network.capacities[cut], kind="stable")[:ROWS_SHOWN]]
    rows = [(_arc(network, result, arc), network.capacities.item(arc)) for arc in largest.tolist()]
    rows += [(f"node {_name(network, node)}", limits[node]) for node in result.cut_nodes]
    for node in result.cut_terminals:
        kind, amounts = ("supply", supplies) if node in supplies else ("demand", demands)
        rows.append((f"{kind} of {_name(network, node)}", amounts[node]))
    if not rows:
        return ["No path leads from the source to the sink.", *_forced_back(network, result)]
    sizes = {noun: len(cut), "node": len(result.cut_nodes), "terminal": len(result.cut_terminals)}
    parts = " and ".join(counted(size, part) for part, size in sizes.items() if size)
    rows.sort(key=lambda row: row[1], reverse=True)
    lines = [f"The bottleneck is a minimum cut of {parts}, at capacity:", *table_lines(rows)]
    if (more := sum(sizes.values()) - ROWS_SHOWN) > 0:
        hint = "them all" if len(cut) == sum(sizes.values()) else "the arcs, and --json the rest"
        lines.append(f"  and {more} more; --cut FILE writes {hint}")
    return lines + _forced_back(network, result)


def _forced_back(network: Network, result: MaxFlow) -> list[str]:
    """Without this line, the cut's capacities would not add up to the value."""
    if network.lower_bounds is None:
        return []
    # A cut node's arcs enter it on the source side, and leave it on the sink side.
    entries, exits = result.source_side.copy(), result.source_side.copy()
    cut_nodes = list(map(network.index, result.cut_nodes))
    entries[cut_nodes], exits[cut_nodes] = True, False
    back = sum(network.lower_bounds[~exits[network.tails] & entries[network.heads]].tolist())
    return [f"Lower bounds force {number_text(back)} back across the cut."] if back else []


def _shortfall_table(network: Network, result: MaxFlow) -> list[str]:
    shortfalls = _shortfalls(network, result)
    if not shortfalls:
        has_amounts = result.supplies or result.demands
        return ["No terminal fell short of its supply or demand."] if has_amounts else []
    # An unmet demand matters more than a supply that is left over.
    shortfalls.sort(key=lambda short: (short.kind, -short.missing))
    rows = [
        (
            f"{printable(short.node)}, of a {short.kind} of {number_text(short.amount)}",
            short.missing,
        )
        for short in shortfalls
    ]
    lines = [f"{counted(len(rows), 'terminal')} fell short, by:", *table_lines(rows)]
    if len(rows) > ROWS_SHOWN:
        lines.append(f"  and {len(rows) - ROWS_SHOWN} more; --json lists them all")
    return lines


def _shortfalls(network: Network, result: MaxFlow) -> list[_Shortfall]:
    supplies, missing = result.supplies, result.shortfalls
    amounts = supplies | result.demands
    return [
        _Shortfall(label, "supply" if node in supplies else "demand", amounts[node], missing[node])
        for node, label in zip(missing, _labels(network, missing), strict=True)
    ]


def _arc(network: Network, result: MaxFlow, arc: int) -> str:
    """From the source's side of the cut to the sink's."""
    ends = [network.tails.item(arc), network.heads.item(arc)]
    flow = result.flow[arc]
    if network.undirected and (flow < 0 if flow else not result.source_side[ends[0]]):
        ends.reverse()
    return " -> ".join(map(printable, node_labels(network, ends)))


def table_lines(rows: list[tuple[str, Any]]) -> list[str]:
    shown = [(text, number_text(amount)) for text, amount in rows[:ROWS_SHOWN]]
    left, right = (max(map(len, column)) for column in zip(*shown, strict=True))
    return [f"  {text:<{left}}  {amount:>{right}}" for text, amount in shown]


def _labels(network: Network, nodes: Iterable[Hashable]) -> list[Hashable]:
    return list(nodes) if network.names else node_labels(network, list(map(network.index, nodes)))


def _name(network: Network, node: Hashable) -> str:
    return printable(_labels(network, [node])[0])


def _terminals(network: Network, nodes: Sequence[int]) -> str:
    if len(nodes) > TERMINALS_SHOWN:
        return counted(len(nodes), "node")
    return " and ".join(map(printable, node_labels(network, nodes)))


def printable(label: Hashable) -> str:
    return str(label) if str(label).isprintable() else repr(label)


def number_text(number: Any) -> str:
    return f"{number:.{DIGITS_SHOWN}g}" if isinstance(number, float) else str(number)


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
