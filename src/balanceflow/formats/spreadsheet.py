"""Write flows and cut arcs as CSV in which a spreadsheet leaves the names of nodes alone."""

import codecs
import re
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from balanceflow.errors import InputError
from balanceflow.formats.atomic import write_blocks
from balanceflow.formats.problem import node_labels
from balanceflow.formats.text import FilePath
from balanceflow.formats.writing import LINES_PER_BLOCK, along_flow, require_same_network
from balanceflow.network import Network
from balanceflow.result import MaxFlow

# A float flow fills its cut to within this share of its value.
FLOAT_SLACK = 1e-9
HEADER = b"from,to,capacity,flow\n"
# From 12 digits on, a spreadsheet shows an integer as 1.23E+11, and saves it so.
UNCHANGED_INTEGER = re.compile(r"0|[1-9][0-9]{0,10}")
# Formulas, numbers, times and sums of money start with no letter. These do start with one:
# truth values, and dates such as MARCH1 or Okt 4, in English and the larger European languages.
CONVERTED_WORD = re.compile(
    r"true|false|wahr|falsch|vrai|faux|verdadero|vero|falso|inf|infinity|nan"
    r"|(jan|jän|ene|gen|feb|f[eé]v|m[aä]r|mrz|a[pbv]r|ma[yig]|mei|ju[nil]|giu|lug|aug|ago|ao[uû]"
    r"|se[pt]|o[ckut]t|nov|d[eéi][cz])[^\W\d]{0,7}\W*\d[\W\d]*",
    re.IGNORECASE,
)


def write_csv(path: FilePath, network: Network, result: MaxFlow, *, cut_only: bool = False) -> None:
    """Write `from,to,capacity,flow` for each arc, or each arc of the cut, whole or not at all.

    Nodes appear by name, or else by id from 1. A name that a spreadsheet would take for a
    formula, a number or a date gets an apostrophe before it.
    """
    require_same_network(network, result)
    _require_same_capacities(network, result)
    arcs = result.cut_arcs if cut_only else np.arange(network.num_arcs)
    write_blocks(path, _blocks(network, result, arcs))


def write_pairs(path: FilePath, columns: Mapping[str, Sequence[Any]]) -> None:
    """Write a table whose first two columns hold nodes' labels, and the others numbers or flags."""
    lines = [",".join(columns)]
    for tail, head, *numbers in zip(*columns.values(), strict=True):
        cells = (str(int(cell) if isinstance(cell, bool) else cell) for cell in numbers)
        lines.append(",".join([_as_text(tail), _as_text(head), *cells]))
    text = "\n".join(lines) + "\n"
    write_blocks(path, [_mark([text]), text.encode()])


def _require_same_capacities(network: Network, result: MaxFlow) -> None:
    """A result keeps no capacities, but is a maximum for any that hold its flow and fit its cut."""
    capacities, flow, cut = network.capacities, np.abs(result.flow), result.cut_arcs
    slack = FLOAT_SLACK * abs(result.value) if flow.dtype.kind == "f" else 0
    wrong = flow > capacities
    wrong[cut] |= capacities[cut] > flow[cut] + slack
    if wrong.any():
        arc = int(wrong.argmax())
        raise InputError(
            f"the result is for other capacities: arc {arc} has {capacities[arc]} and carries "
            f"{flow[arc]}; after `set_capacities`, pass `solver.network`"
        )


def _blocks(network: Network, result: MaxFlow, arcs: NDArray[np.intp]) -> Iterator[bytes]:
    tails, heads, flows = along_flow(network, result)
    nodes = np.union1d(tails[arcs], heads[arcs]).tolist()
    cells = dict(zip(nodes, map(_as_text, node_labels(network, nodes)), strict=True))
    yield _mark(cells.values()) + HEADER
    for start in range(0, len(arcs), LINES_PER_BLOCK):
        block = arcs[start : start + LINES_PER_BLOCK]
        columns = (array[block].tolist() for array in (tails, heads, network.capacities, flows))
        rows = zip(*columns, strict=True)
        yield "".join(f"{cells[u]},{cells[v]},{c},{f}\n" for u, v, c, f in rows).encode()


def _mark(texts: Iterable[str]) -> bytes:
    """Excel takes a file without a byte-order mark for the local code page."""
    return b"" if all(map(str.isascii, texts)) else codecs.BOM_UTF8


def _as_text(label: Hashable) -> str:
    name = str(label)
    if UNCHANGED_INTEGER.fullmatch(name):
        return name
    # Where a spreadsheet splits at semicolons it ignores our quotes, and starts a cell there.
    name = re.sub(r"(?s)(?:(?<=;)|(?<=.[\t\r\n]))(?=[ \"]*[-+=@])", "'", name)
    if not name[:1].isalpha() or CONVERTED_WORD.fullmatch(name):
        name = "'" + name
    return name if name.isalnum() else '"' + name.replace('"', '""') + '"'
