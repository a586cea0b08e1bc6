"""Read the rows of a table whose layout is known. splitter.pyx takes the plain ones."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from balanceflow.core import Nodes
from balanceflow.formats.capacity_column import CapacityColumn, finish_columns
from balanceflow.formats.draft import Draft
from balanceflow.formats.node_names import NodeNames, name_cells
from balanceflow.formats.request import Request
from balanceflow.formats.tables.layout import Layout
from balanceflow.formats.tables.rows import (
    BLANKS,
    Line,
    is_comment,
    split_line,
    width_error,
    without_empty_end,
)
from balanceflow.formats.tables.splitter import Splitter
from balanceflow.formats.text import excerpt, line_error


@dataclass(frozen=True, slots=True)
class Body:
    """The edges, and what else a judge of the layout needs to know of the rows."""

    draft: Draft
    names: NodeNames
    widest: int  # the most cells in a row, empty ones included
    comments: dict[str, int]  # the first cell of each comment, and its first line


def read_body(blocks: Iterable[bytes], layout: Layout, request: Request) -> Body:
    """`blocks` start at the top of the file."""
    reader = _Reader(blocks, layout, request)
    reader.read_rows()
    cells, lines = reader.splitter.names()
    names, nodes = name_cells(cells.decode(errors="surrogateescape"), lines, request)
    ends = nodes[np.concatenate(reader.ends)]
    amounts = iter(finish_columns(reader.amounts, request))
    ones = layout.columns.capacity is None
    capacities = np.ones(len(ends) // 2, np.int64) if ones else next(amounts)
    draft = Draft(ends[0::2], ends[1::2], capacities, names, next(amounts, None))
    return Body(draft, names, reader.splitter.widest, reader.comments)


class _Reader:
    def __init__(self, blocks: Iterable[bytes], layout: Layout, request: Request) -> None:
        self.blocks = filter(None, blocks)
        self.layout = layout
        self.used = layout.columns.used()
        self.splitter = Splitter(layout.separator, layout.width, self.used)
        self.ends: list[Nodes] = []
        self.amounts: list[CapacityColumn] = []
        self.comments: dict[str, int] = {}
        spelling = request.decimal, layout.separator
        if layout.columns.capacity is not None:
            self.amounts.append(CapacityColumn(*spelling))
        if layout.columns.lower_bound is not None:
            self.amounts.append(CapacityColumn(*spelling, "lower bound", empty="0"))

    def read_rows(self) -> None:
        separator, every_line = self.layout.separator, self.lines(skip_plain=False)
        for line in self.lines(skip_plain=True):
            if line[0] < self.layout.first_line or is_comment(line, separator, in_table=True):
                self.note_comment(line)
            else:
                self.add_row(line[0], split_line(line, every_line, separator))

    def lines(self, *, skip_plain: bool) -> Iterator[Line]:
        splitter = self.splitter
        while True:
            if skip_plain and splitter.line + 1 >= self.layout.first_line:
                splitter.take_plain_rows()
            if (text := splitter.next_line()) is not None:
                yield splitter.line, text.decode(errors="surrogateescape")
                continue
            self.collect_rows()
            if (block := next(self.blocks, None)) is None:
                return
            splitter.start(block)

    def collect_rows(self) -> None:
        ends, lines, texts = self.splitter.pop_rows()
        self.ends.append(ends)
        for column, text in zip(self.amounts, texts, strict=True):
            column.extend(text, lines)

    def note_comment(self, line: Line) -> None:
        separator = None if self.layout.separator == BLANKS else self.layout.separator
        cells = line[1].split(separator)
        if len(cells) == self.layout.width and cells[0].lstrip().startswith(("#", "%")):
            self.comments.setdefault(cells[0].strip(), line[0])

    def add_row(self, line: int, row: list[str]) -> None:
        if not (cells := without_empty_end(row)):
            return
        if error := width_error((line, cells), self.layout.width, self.layout.separator):
            self.collect_rows()  # An earlier fault comes first.
            raise error
        chosen = [cells[column] if column < len(cells) else "" for column in self.used]
        for name in chosen[:2]:
            if "\0" in name:
                raise line_error(line, f"the name {excerpt(name)} holds a control character")
        chosen[2:] = [amount.replace("\n", " ") for amount in chosen[2:]]
        encoded = [cell.encode(errors="surrogateescape") for cell in chosen]
        self.splitter.add_row(line, encoded, len(row))
