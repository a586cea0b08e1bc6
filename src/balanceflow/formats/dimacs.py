"""The rules of the DIMACS maximum-flow format. arc_lines.pyx takes the plain arc lines."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from balanceflow.core import Floats, Integers, Nodes
from balanceflow.errors import FormatError
from balanceflow.formats.arc_lines import Scanner
from balanceflow.formats.capacities import REAL, merge_capacities, parse_capacity
from balanceflow.formats.problem import Problem
from balanceflow.formats.text import excerpt, line_error
from balanceflow.network import Network

# Nodes and half-edges are numbered in 32 bits, with room for those that reductions add.
MAX_NODES = 10**9
MAX_ARCS = 10**9
# Nodes that no arc can touch cost memory although they take no room in the file.
MAX_UNTOUCHED_NODES = 10**7

COMMENT_MARKS = ("c", "#", "%", "```")
OTHER_PROBLEMS = {
    "min": "minimum-cost flow",
    "edge": "undirected graph",
    "col": "graph colouring",
    "sp": "shortest-path",
    "asn": "assignment",
    "mat": "matching",
    "cnf": "satisfiability",
}
# These look-alikes name no problem: their `p` line is all numbers, and its length tells them apart.
LOOK_ALIKES = {
    3: "the Boykov-Kolmogorov text format (.bk)",
    6: "the parametric cut format of pseudoflow",
}


def read_dimacs(blocks: Iterable[bytes], sources: Sequence[str], sinks: Sequence[str]) -> Problem:
    """Read a problem. Any `sources` or `sinks`, as ids from 1, replace those of the file."""
    reader = _Reader()
    arcs = [reader.read_block(block) for block in blocks if block]
    reader.require_all_arcs()
    terminals = reader.terminals("source", sources), reader.terminals("sink", sinks)
    tails, heads, wholes, reals = map(np.concatenate, zip(*arcs, strict=True))
    del arcs
    network = Network(tails, heads, merge_capacities(wholes, reals), reader.num_nodes)
    return Problem(network, *terminals, "dimacs")


class _Reader:
    def __init__(self) -> None:
        self.num_nodes = 0  # until the `p` line
        self.num_arcs = 0
        self.arcs_left = 0  # at the start of the current block
        self.lines = 0  # likewise
        self.roles: dict[int, str] = {}

    def read_block(self, block: bytes) -> tuple[Nodes, Nodes, Integers, Floats]:
        scanner = Scanner(block)
        while (line := scanner.scan_dimacs(self.num_nodes, self.arcs_left)) is not None:
            try:
                self.read_line(line.decode(errors="replace").strip(), scanner)
            except FormatError as error:
                raise line_error(self.lines + scanner.lines, error) from None
        self.lines += scanner.lines
        self.arcs_left -= scanner.count
        ends, wholes, reals = scanner.arcs()
        tails, heads = np.subtract(ends.T, 1, dtype=np.int32, order="C")
        return tails, heads, wholes, reals

    def read_line(self, line: str, scanner: Scanner) -> None:
        if not line or line.lower().startswith(COMMENT_MARKS):
            return
        match line.lower().split():
            case ["p", *fields]:
                self.read_problem_line(fields)
            case ["a" | "n", *_] if not self.num_nodes:
                raise FormatError(f"{excerpt(line)} comes before any 'p max NODES ARCS' line")
            case ["n", node, "s" | "t" as letter]:
                self.read_terminal(self.node(node), "source" if letter == "s" else "sink")
            case ["n", *_]:
                raise FormatError(f"expected 'n ID s' or 'n ID t', found {excerpt(line)}")
            case ["a", tail, head, capacity]:
                self.read_arc(tail, head, capacity, scanner)
            case ["a", *_]:
                raise FormatError(f"expected 'a TAIL HEAD CAPACITY', found {excerpt(line)}")
            case ["s" | "f", *_] if not self.num_nodes:
                raise FormatError("this is a solution, not a network")
            case _:
                raise FormatError(f"a DIMACS line starts with c, p, n or a, not {excerpt(line)}")

    def read_problem_line(self, fields: list[str]) -> None:
        if self.num_nodes:
            raise FormatError("a second 'p' line")
        _refuse_other_problem(fields)
        if len(fields) != 3:
            raise FormatError("expected 'p max NODES ARCS'")
        nodes = _integer(fields[1], "node count", 2, MAX_NODES)
        arcs = _integer(fields[2], "arc count", 0, MAX_ARCS)
        if nodes > 2 * arcs + MAX_UNTOUCHED_NODES:
            raise FormatError(
                f"{nodes} nodes for {arcs} arcs: the limit is {MAX_UNTOUCHED_NODES} nodes more "
                "than the arcs can touch; an edge list takes ids of any size"
            )
        self.num_nodes, self.num_arcs, self.arcs_left = nodes, arcs, arcs

    def read_terminal(self, node: int, role: str) -> None:
        if self.roles.setdefault(node, role) != role:
            raise FormatError(f"node {node + 1} is both a source and a sink")

    def read_arc(self, tail: str, head: str, capacity: str, scanner: Scanner) -> None:
        if scanner.count == self.arcs_left:
            raise FormatError(f"more arcs than the {self.num_arcs} that the 'p' line declares")
        ends = self.node(tail) + 1, self.node(head) + 1
        number = parse_capacity(capacity)
        scanner.append(*ends, number if isinstance(number, int) else REAL, number)

    def node(self, text: str, role: str = "node") -> int:
        return _integer(text, role, 1, self.num_nodes) - 1

    def require_all_arcs(self) -> None:
        if not self.num_nodes:
            raise FormatError("there is no 'p max NODES ARCS' line")
        if self.arcs_left:
            raise FormatError(
                f"the file is cut off: it has {self.num_arcs - self.arcs_left} arcs, and the 'p' "
                f"line declares {self.num_arcs}"
            )

    def terminals(self, role: str, given: Sequence[str]) -> tuple[int, ...]:
        nodes = [self.node(text, role) for text in given]
        nodes = nodes or [node for node in self.roles if self.roles[node] == role]
        if not nodes:
            line = "n ID s" if role == "source" else "n ID t"
            raise FormatError(f"there is no {role}: add a line '{line}' or give --{role}")
        return tuple(dict.fromkeys(nodes))


def _refuse_other_problem(fields: list[str]) -> None:
    kind = fields[0] if fields else "max"
    if kind in OTHER_PROBLEMS:
        raise FormatError(f"'p {kind}' is a DIMACS {OTHER_PROBLEMS[kind]} file, not 'p max'")
    if kind.isdigit() and (name := LOOK_ALIKES.get(1 + len(fields))):
        raise FormatError(f"this looks like {name}, not DIMACS 'p max NODES ARCS'")
    if kind != "max":
        raise FormatError(f"expected 'p max NODES ARCS', found {excerpt('p ' + ' '.join(fields))}")


def _integer(text: str, role: str, least: int, most: int) -> int:
    if not re.fullmatch(r"-?[0-9]{1,100}", text):
        raise FormatError(f"the {role} {excerpt(text)} is not an integer")
    if not least <= int(text) <= most:
        hint = " (DIMACS ids start at 1)" if (int(text), least) == (0, 1) else ""
        raise FormatError(f"the {role} {text} is outside the limits {least}..{most}{hint}")
    return int(text)
