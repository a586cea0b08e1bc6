"""Work out from the top of an edge list how it is separated, where it starts and what is where."""

import re
import statistics
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from balanceflow.errors import FormatError
from balanceflow.formats.capacities import is_number
from balanceflow.formats.rows import BLANKS, COMMENT_MARKS, Line, Row, split_rows
from balanceflow.formats.text import excerpt, line_error

# In order of preference: a comma also occurs in numbers, and a space in names.
SEPARATORS = ("\t", ";", ",", "|", BLANKS)

# Column names as `_keyword` reduces them. Each list is in order of preference.
TAIL_WORDS = ["from", "tail", "source", "src", "origin", "start", "init", "u"]
HEAD_WORDS = ["to", "head", "target", "sink", "dst", "dest", "destination", "end", "term", "v"]
CAPACITY_WORDS = ["capacity", "capacities", "cap", "maxcapacity", "weight"]
# A lone third column is the capacity, unless its name says otherwise.
NOT_CAPACITY = re.compile(r".*(cost|price|length|distance|time|date|stamp).*|unixts|ts|id|year|")
LOWER_BOUND = re.compile(r"lower(bound)?|low|lb|min(imum)?(flow|capacity)?")


@dataclass(frozen=True, slots=True)
class Layout:
    """Columns count from 0. Without a capacity column, every capacity is 1."""

    separator: str
    tail: int
    head: int
    capacity: int | None
    width: int  # no row may have more cells
    first_line: int  # of the edges
    doubtful_headings: list[Row]  # taken for titles or a header, though they might be edges

    @property
    def is_plain(self) -> bool:
        """Whether the columns are tail, head and perhaps capacity, in that order and no others."""
        columns = (self.tail, self.head, self.capacity, self.width)
        return self.separator in SEPARATORS and columns in ((0, 1, 2, 3), (0, 1, None, 2))


def find_separator(top: Sequence[Line]) -> str:
    """The separator that gives a header, or else capacities, or else pairs, in most rows."""

    def merit(separator: str) -> tuple[bool, bool, bool]:
        table = []
        with suppress(FormatError):
            for _, cells in split_rows(top, separator):
                table.append(cells)
        pairs = sum(len(cells) >= 2 for cells in table)
        triples = sum(any(map(is_number, cells[2:])) for cells in table)
        has_header = len(table) > 1 and any(map(_names_both_ends, table[:-1]))
        return 2 * pairs >= len(table) > 0, has_header, 2 * triples >= len(table) > 0

    return max(SEPARATORS, key=merit)


def find_layout(
    top: Sequence[Line], separator: str, columns: Sequence[str], header: bool | None
) -> Layout:
    """`columns` and `header` are the user's choices, if any."""
    rows = _top_rows(top, separator)
    start = 0 if header is False else _count_headings(rows, columns, bool(header))
    headings, rows = rows[:start], rows[start:]
    if not rows:
        raise FormatError("there are no edges in the file")
    first_line, width = rows[0][0], _usual_width(rows)
    if headings:
        names = headings[-1][1]
        names = names if len(names) >= width or _is_header(names, columns) else []
    else:
        names = _commented_header(top, first_line, separator)
        names = names if len(names) == width and _is_header(names, columns) else []
    width = len(names) or width
    tail, head, *capacity = _columns(rows, names, width, columns)
    if header or not set(map(_keyword, names)).isdisjoint(CAPACITY_WORDS):
        headings = []
    return Layout(
        separator, tail, head, capacity[0] if capacity else None, width, first_line, headings
    )


def _top_rows(top: Sequence[Line], separator: str) -> list[Row]:
    """The rows from the first one that is more than a title."""
    rows: list[Row] = []
    try:
        for line, cells in split_rows(top, separator):
            if rows or sum(map(bool, cells)) >= 2:
                rows.append((line, cells))
    except FormatError:
        # `top` may end inside a quote. A true fault is met again when the edges are read.
        if len(rows) < 2:
            raise
    return rows


def _usual_width(rows: list[Row]) -> int:
    return statistics.mode(len(cells) for _, cells in reversed(rows))


def _count_headings(rows: list[Row], columns: Sequence[str], required: bool) -> int:
    """How many rows are titles and the header."""
    if not rows:
        return 0
    width = _usual_width(rows)
    numeric = any(map(is_number, rows[-1][1]))
    for index, (_, cells) in enumerate(rows):
        if _is_header(cells, columns):
            return index + 1
        # Pairs may mix names and numbers, so any pair can be an edge.
        if len(cells) == width and (width == 2 or not numeric or any(map(is_number, cells))):
            return max(index, required)
    return int(required)


def _is_header(cells: list[str], columns: Sequence[str]) -> bool:
    chosen = {_plain(column) for column in columns if not column.isdigit()}
    if chosen:
        return chosen <= set(map(_plain, cells))
    return _names_both_ends(cells)


def _commented_header(top: Sequence[Line], first_line: int, separator: str) -> list[str]:
    """The cells of the comment just above the edges, where SNAP and NumPy name the columns."""
    above = [text for line, text in top if line < first_line and text.strip()]
    if not above or not above[-1].startswith(COMMENT_MARKS):
        return []
    cells = above[-1].lstrip("#% ").split(None if separator == BLANKS else separator)
    return [cell.strip() for cell in cells]


def _columns(rows: list[Row], names: list[str], width: int, columns: Sequence[str]) -> list[int]:
    if not columns:
        return _named_columns(names) if _names_both_ends(names) else _first_columns(rows, names)
    chosen = [_chosen_column(column, names, width) for column in columns]
    if len(chosen) not in (2, 3) or len(set(chosen)) < len(chosen):
        raise FormatError("--columns takes two or three different columns: FROM,TO,CAPACITY")
    return chosen


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def _keyword(name: str) -> str:
    """Reduce `From Node ID` to `from`, and `Capacity (m³/s)` to `capacity`."""
    without_unit = re.split(r"[(\[（]", name, maxsplit=1)[0]
    return re.sub(
        r"^(?:node|id)(?=\D)|(?<=.)(?:node|vertex)?(?:id|name)?$", "", _plain(without_unit)
    )


def _names_both_ends(cells: list[str]) -> bool:
    words = set(map(_keyword, cells))
    has_ends = not words.isdisjoint(TAIL_WORDS) and not words.isdisjoint(HEAD_WORDS)
    has_capacity = not words.isdisjoint(CAPACITY_WORDS)
    return has_ends and (has_capacity or not any(map(is_number, cells)))


def _named_columns(names: list[str]) -> list[int]:
    words = list(map(_keyword, names))
    ends = [_column_of(TAIL_WORDS, words, names)[0], _column_of(HEAD_WORDS, words, names)[0]]
    others = [column for column, name in enumerate(names) if name and column not in ends]
    if any(LOWER_BOUND.fullmatch(words[column]) for column in others):
        raise _which_columns("lower bounds are not read from files", names)
    if capacity := _column_of(CAPACITY_WORDS, words, names):
        return ends + capacity
    if len(others) > 1 or any(NOT_CAPACITY.fullmatch(words[column]) for column in others):
        raise _which_columns("no column is named capacity", names)
    return ends + others


def _column_of(wanted: Sequence[str], words: list[str], names: list[str]) -> list[int]:
    """The column of the first wanted word that occurs, as a list of at most one."""
    for word in wanted:
        if words.count(word) > 1:
            raise _which_columns(f"more than one column is named {word}", names)
        if word in words:
            return [words.index(word)]
    return []


def _first_columns(rows: list[Row], names: list[str]) -> list[int]:
    width = len(names) or _usual_width(rows)
    used = [c for c in range(width) if any(c < len(cells) and cells[c] for _, cells in rows)]
    words = [_keyword(names[column]) for column in used] if names else []
    misplaced = any(word in CAPACITY_WORDS + HEAD_WORDS for word in words[:1])
    if misplaced or len(used) not in (2, 3) or any(map(NOT_CAPACITY.fullmatch, words[2:])):
        error = _which_columns("it is unclear which columns hold the edges", names or rows[0][1])
        raise line_error(rows[0][0], error)
    return used


def _chosen_column(column: str, names: list[str], width: int) -> int:
    if re.fullmatch("[0-9]{1,9}", column) and 1 <= int(column) <= width:
        return int(column) - 1
    matches = [index for index, name in enumerate(names) if _plain(name) == _plain(column)]
    if len(matches) != 1:
        known = ", ".join(map(excerpt, names)) or f"1 to {width}"
        raise FormatError(f"there is no single column {column!r} among {known}")
    return matches[0]


def _which_columns(cause: str, cells: list[str]) -> FormatError:
    return FormatError(
        f"{cause} in {excerpt(', '.join(cells), 100)}; choose by name or number with "
        "--columns FROM,TO,CAPACITY, or with --columns FROM,TO for capacities of 1"
    )
