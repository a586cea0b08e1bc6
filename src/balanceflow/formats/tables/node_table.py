"""Read the second table, which gives nodes a capacity, a supply or a demand."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import dropwhile

from balanceflow.errors import FormatError
from balanceflow.formats.capacity_column import CapacityColumn, finish_columns
from balanceflow.formats.draft import NodeAmounts
from balanceflow.formats.node_ids import NodeIds
from balanceflow.formats.node_names import NodeNames
from balanceflow.formats.request import Request
from balanceflow.formats.tables.headings import NOTES, keyword, names_both_ends
from balanceflow.formats.tables.layout import SEPARATORS, declared_separator, top_rows
from balanceflow.formats.tables.rows import (
    COMMENT_MARKS,
    Line,
    Row,
    numbered_lines,
    split_rows,
    top_lines,
    width_error,
)
from balanceflow.formats.text import as_western, excerpt, line_error

NODE_WORDS = ["node", "vertex", "id", "name", "label"]
AMOUNT_WORDS = {
    "capacity": ["capacity", "capacities", "cap", "maxcapacity", "limit"],
    "supply": ["supply", "supplies"],
    "demand": ["demand", "demands"],
}


def read_node_table(
    blocks: Iterable[bytes], nodes: NodeIds | NodeNames, request: Request
) -> NodeAmounts:
    top, blocks = top_lines(blocks)
    separator = _find_separator(top)
    table = split_rows(_without_lost_nodes(numbered_lines(blocks), nodes), separator)
    (_, header), *rows = dropwhile(lambda row: not is_node_header(row[1]), table)
    columns = _amount_columns(header)
    rows = _padded(rows, header, separator)
    named = _find_nodes(rows, _node_column(header, columns, request), nodes, request)
    amounts = []
    for role, column in columns.items():
        amounts.append(CapacityColumn(request.decimal, separator, role, empty="0"))
        amounts[-1].extend_texts((row[column] for _, row in rows), [line for line, _ in rows])
    found: dict[str, dict[int, float]] = {}
    for (role, column), numbers in zip(
        columns.items(), finish_columns(amounts, request), strict=True
    ):
        cells = zip(named, numbers.tolist(), rows, strict=True)
        found[role] = {node: number for node, number, (_, row) in cells if row[column]}
    return NodeAmounts(**found)


def is_node_header(cells: Sequence[str]) -> bool:
    words = set(map(keyword, cells))
    has_amount = any(not words.isdisjoint(wanted) for wanted in AMOUNT_WORDS.values())
    return has_amount and sum(map(bool, cells)) > 1 and not names_both_ends(cells)


def _find_separator(top: list[Line]) -> str:
    for separator in filter(None, [declared_separator(top), *SEPARATORS]):
        try:
            if any(is_node_header(cells) for _, cells in top_rows(top, separator)):
                return separator
        except FormatError:
            continue
    raise FormatError(
        "a table of nodes needs a header with 'node' and any of 'capacity', 'supply' and 'demand'"
    )


def _without_lost_nodes(lines: Iterable[Line], nodes: NodeIds | NodeNames) -> Iterator[Line]:
    for line, text in lines:
        is_marked = text.lstrip().startswith(COMMENT_MARKS)
        if is_marked and isinstance(nodes, NodeNames) and (name := text.split()[0]) in nodes:
            raise line_error(
                line, f"this may be a comment or the node {excerpt(name)}: quote the name"
            )
        yield line, text


def _amount_columns(header: list[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, word in enumerate(map(keyword, header)):
        for role, wanted in AMOUNT_WORDS.items():
            if word in wanted and columns.setdefault(role, column) != column:
                raise FormatError(f"more than one column could hold the {role}")
    return columns


def _node_column(header: list[str], amounts: dict[str, int], request: Request) -> int:
    words = list(map(keyword, header))
    others = [c for c, name in enumerate(header) if name and c not in amounts.values()]
    named = [c for c in others if words[c] == "node"] or [
        c for c in others if words[c] in NODE_WORDS
    ]
    if len(named or others) != 1:
        raise FormatError(f"name the column of the nodes 'node' in {excerpt(', '.join(header))}")
    (column,) = named or others
    if ignored := [header[c] for c in others if c != column and not NOTES.fullmatch(words[c])]:
        request.assume(f"in the table of nodes, {excerpt(', '.join(ignored))} does not matter")
    return column


def _padded(rows: list[Row], header: list[str], separator: str) -> list[Row]:
    width = len(header)
    for row in rows:
        if error := width_error(row, width, separator):
            raise error
    return [(line, cells + [""] * (width - len(cells))) for line, cells in rows]


def _find_nodes(
    rows: list[Row], column: int, nodes: NodeIds | NodeNames, request: Request
) -> list[int]:
    lines: dict[int, int] = {}
    for line, cells in rows:
        name = as_western(cells[column], line, request)
        try:
            node = nodes.find(name)
        except FormatError as error:
            raise line_error(line, str(error).replace("the file", "the network", 1)) from None
        if lines.setdefault(node, line) != line:
            raise line_error(line, f"the node {nodes.label(node)} is also on line {lines[node]}")
    return list(lines)
