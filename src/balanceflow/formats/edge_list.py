"""Read a table with one edge in each row: CSV, TSV, SNAP or KONECT."""

import re
import warnings
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import chain, islice
from operator import itemgetter

import numpy as np

from balanceflow.core import Integers, Nodes
from balanceflow.errors import FormatError, InputError
from balanceflow.formats.arc_lines import Scanner
from balanceflow.formats.capacity_column import CapacityColumn
from balanceflow.formats.layout import TOP_LINES, Layout, find_layout, find_separator
from balanceflow.formats.node_names import NodeNames
from balanceflow.formats.problem import Problem
from balanceflow.formats.rows import BLANKS, Line, numbered_lines, split_rows
from balanceflow.formats.text import excerpt, line_error
from balanceflow.network import Network

# The opening comments, which are kept in memory, may be this many lines.
MAX_OPENING_LINES = 1000
# Enough to hide the cost of a call to the scanner.
BATCH_LINES = 4096

SEPARATOR_LINE = re.compile(r'"?sep=([^"\0])\W*')
KONECT_LINE = re.compile(r"%\s*(sym|asym|bip)(\s+\w+)?\s*", re.IGNORECASE)
SNAP_UNDIRECTED = re.compile(r"#\s*undirected graph", re.IGNORECASE)
# As Gephi marks each edge, though a network has one kind for all.
UNDIRECTED_CELL = re.compile(r'[^#%].*[,;\t]"?undirected"?([,;\t]|$)', re.IGNORECASE)
EDGE_COUNT = re.compile(r"#\s*Nodes:\s*\d+\s+Edges:\s*(\d{1,18})\s*|%\s*(\d{1,18})\s+\d+\s+\d+\s*")


@dataclass(frozen=True, slots=True)
class TableOptions:
    """The choices that `read` describes. None leaves a choice to the file."""

    separator: str | None
    decimal: str | None
    columns: Sequence[str]
    header: bool | None
    undirected: bool | None
    exact_names: bool

    def __post_init__(self) -> None:
        if self.separator is not None and not re.fullmatch(r'[^"\r\n\0]', self.separator):
            raise InputError(f"the separator must be one character, not {self.separator!r}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark must be '.' or ',', not {self.decimal!r}")

    def given(self) -> list[str]:
        return [name for name, choice in asdict(self).items() if choice]


def read_edge_list(
    blocks: Iterable[bytes], sources: Sequence[str], sinks: Sequence[str], options: TableOptions
) -> Problem:
    lines = numbered_lines(blocks)
    top = _top(lines)
    options = _with_declarations(options, top)
    separator = options.separator or find_separator(top)
    layout = find_layout(top, separator, options.columns, options.header)
    lines = chain((line for line in top if line[0] >= layout.first_line), lines)

    names = NodeNames(options.exact_names)
    column = CapacityColumn(options.decimal, separator)
    ids, lines = _scan_numbers(lines, layout, column)
    ends = np.concatenate([names.number_first(ids), _read_rows(lines, layout, names, column)])
    _refuse_lost_edge(layout, names, [*sources, *sinks])
    _warn_if_short(top, len(ends) // 2)
    network = Network(
        ends[0::2],
        ends[1::2],
        1 if layout.capacity is None else column.finish(),
        undirected=bool(options.undirected),
        names=names.as_list(),
    )
    return Problem(
        network, names.find_all(sources, "source"), names.find_all(sinks, "sink"), "edges"
    )


def _top(lines: Iterator[Line]) -> list[Line]:
    top = []
    for line in islice(lines, MAX_OPENING_LINES):
        top.append(line)
        if line[1].strip()[:1] not in ("", "#", "%"):
            break
    return top + list(islice(lines, TOP_LINES))


def _with_declarations(options: TableOptions, top: list[Line]) -> TableOptions:
    """Fill in the choices that the file makes itself, in the words of Excel, KONECT or SNAP."""
    first = next((text for _, text in top if text.strip()), "")
    undirected = any(SNAP_UNDIRECTED.match(text) for _, text in top)
    if hint := SEPARATOR_LINE.fullmatch(first):
        options = replace(options, separator=options.separator or hint[1])
    if konect := KONECT_LINE.fullmatch(first):
        if konect[1].lower() == "bip":
            raise FormatError(
                "a bipartite KONECT file ('% bip') uses the same ids for the nodes of both sides: "
                "give one side other names, and remove that line"
            )
        undirected = konect[1].lower() == "sym"
        options = replace(options, separator=options.separator or BLANKS, header=False)
        # A fourth column is a time.
        if not options.columns and any(len(cells) == 4 for _, cells in split_rows(top, BLANKS)):
            options = replace(options, columns=("1", "2", "3"))
    if options.undirected is not None:
        return options
    for line, text in top:
        if not undirected and UNDIRECTED_CELL.match(text):
            raise line_error(line, "an edge is marked undirected; give --undirected or --directed")
    return replace(options, undirected=undirected)


def _scan_numbers(
    lines: Iterator[Line], layout: Layout, column: CapacityColumn
) -> tuple[Integers, Iterator[Line]]:
    """Read in bulk as long as the rows are plain numbers. Return their ends and the other lines."""
    ends = [np.empty(0, np.int64)]
    batch: list[Line] = []
    while layout.is_plain and (batch := list(islice(lines, BATCH_LINES))):
        text = "\n".join(map(itemgetter(1), batch)) + "\n"
        if not text.isascii() or not column.is_scannable(text):
            break
        scanner = Scanner(text.encode())
        if not scanner.scan_table(ord(layout.separator), layout.capacity is not None):
            break
        pairs, wholes, reals = scanner.arcs()
        ends.append(pairs.flatten())
        column.extend(wholes, reals, with_points="." in text)
    return np.concatenate(ends), chain(batch, lines)


def _read_rows(
    lines: Iterable[Line], layout: Layout, names: NodeNames, column: CapacityColumn
) -> Nodes:
    """Return the tail and head of each edge in turn, and fill `names` and `column`."""
    ends = array("i")
    tail, head, capacity, width = layout.tail, layout.head, layout.capacity, layout.width
    for line, cells in split_rows(lines, layout.separator, in_table=True):
        try:
            if len(cells) != width:
                # Between blanks, nothing shows which cell is the missing one.
                if len(cells) > width or layout.separator == BLANKS:
                    raise FormatError(
                        f"{excerpt(' | '.join(cells))} has {len(cells)} cells, not {width}"
                    )
                cells += [""] * (width - len(cells))
            ends.append(names[cells[tail]])
            ends.append(names[cells[head]])
            if capacity is not None:
                column.append(cells[capacity], line)
        except FormatError as error:
            raise line_error(line, error) from None
    return np.asarray(ends, np.int32)


def _refuse_lost_edge(layout: Layout, names: NodeNames, terminals: Sequence[str]) -> None:
    """A heading may be dropped if it could not be an edge that carries flow."""
    for line, cells in layout.doubtful_headings:
        # An edge with another separator than the rest looks like a title.
        words = cells if len(cells) > 1 else re.split(r"[\s,;|]+", cells[0])
        ends = [word for column, word in enumerate(words) if column in (layout.tail, layout.head)]
        if len(ends) == 2 and all(end in names or end in terminals for end in ends):
            raise line_error(
                line,
                f"{excerpt(' | '.join(cells))} looks like a heading, but it names two nodes; "
                "mend it, or give --header or --no-header",
            )


def _warn_if_short(top: list[Line], edges: int) -> None:
    # Only a warning: people often take the first lines of a large file on purpose.
    for _, text in top:
        if (count := EDGE_COUNT.fullmatch(text)) and edges < int(count[1] or count[2]):
            declared = count[1] or count[2]
            message = f"the file may be cut off: it has {edges} edges and declares {declared}"
            warnings.warn(message, stacklevel=4)
