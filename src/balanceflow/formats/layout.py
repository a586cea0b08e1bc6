"""Work out from the top of an edge list how it is separated, where it starts and what is where."""

import re
import statistics
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from balanceflow.errors import FormatError
from balanceflow.formats.capacities import is_number
from balanceflow.formats.rows import BLANKS, COMMENT_MARKS, Line, Row, split_rows
from balanceflow.formats.text import excerpt, line_error

# The layout is told from this many lines after the opening comments.
TOP_LINES = 100
# In order of preference: a comma also occurs in numbers, and a space in names.
SEPARATORS = ("\t", ";", ",", "|", BLANKS)

# Column names as `_keyword` reduces them. Each list is in order of preference.
TAIL_WORDS = ["from", "tail", "source", "src", "origin", "start", "init", "u"]
HEAD_WORDS = ["to", "head", "target", "sink", "dst", "dest", "destination", "end", "term", "v"]
CAPACITY_WORDS = ["capacity", "capacities", "cap", "maxcapacity", "weight"]
FILLER_WORDS = re.compile(r"^(node|id)(?=\D)|(?<=.)(node|vertex)?(id|name)?$")
# A lone third column is the capacity, unless its name says otherwise.
NOT_CAPACITY = re.compile(r".*(cost|price|length|distance|time|date|stamp).*|unixts|ts|id|year")
NOTES = re.compile(r"(note|remark|comment|label|name|description)s?|")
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
        try:
            table = [cells for _, cells in split_rows(top, separator)]
        except FormatError:  # A faulty row must not hand the choice to a wrong separator.
            table = [text.split(separator) for _, text in top if text[:1] not in "#%"]
        pairs = sum(len(cells) >= 2 for cells in table)
        triples = sum(any(map(is_number, cells[2:3])) for cells in table)
        has_header = len(table) > 1 and any(map(_names_both_ends, table[:-1]))
        return 2 * pairs >= len(table) > 0, has_header, 2 * triples >= len(table) > 0

    return max(SEPARATORS, key=merit)


def find_layout(
    top: Sequence[Line], separator: str, columns: Sequence[str], header: bool | None
) -> Layout:
    """`columns` and `header` are the user's choices, if any."""
    rows = _top_rows(top, separator)
    titles = list(takewhile(lambda row: sum(map(bool, row[1])) < 2, rows))
    rows = rows[len(titles) :]
    start = 0 if header is False or not rows else _count_headings(rows, columns, bool(header))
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
    certain = header or (headings and not set(map(_keyword, names)).isdisjoint(CAPACITY_WORDS))
    doubtful = [] if certain else titles + headings
    return Layout(separator, tail, head, next(iter(capacity), None), width, first_line, doubtful)


def _top_rows(top: Sequence[Line], separator: str) -> list[Row]:
    rows: list[Row] = []
    try:
        for row in split_rows(top, separator):
            rows.append(row)
    except FormatError:
        # `top` may end inside a quote. A true fault is met again when the edges are read.
        if top[-1][0] <= TOP_LINES or len(rows) < 2:
            raise
    return rows


def _usual_width(rows: list[Row]) -> int:
    return statistics.mode(len(cells) for _, cells in reversed(rows))


def _count_headings(rows: list[Row], columns: Sequence[str], required: bool) -> int:
    """How many rows are titles and the header."""
    width = _usual_width(rows)
    # In a table with numbers, a row without any is no edge. But pairs may mix names and numbers.
    numeric = any(map(is_number, rows[-1][1]))
    if width == 2:
        numeric = len(rows) > 2 and all(all(map(is_number, cells)) for _, cells in rows[1:])
    for index, (_, cells) in enumerate(rows):
        if _is_header(cells, columns):
            # A title such as "Pipes from north to south" can pass for a header too.
            below = rows[index + 1 : index + 2]
            if len(cells) == width or not any(_is_header(row[1], columns) for row in below):
                return index + 1
        elif len(cells) == width and (not numeric or any(map(is_number, cells))):
            return max(index, required)
    return int(required)


def _is_header(cells: list[str], columns: Sequence[str]) -> bool:
    chosen = {_plain(column) for column in columns if not column.isdigit()}
    if chosen:
        return chosen <= set(map(_plain, cells))
    words = set(map(_keyword, cells))
    lacks_an_end = words & set(CAPACITY_WORDS) and words & set(TAIL_WORDS + HEAD_WORDS)
    return _names_both_ends(cells) or bool(lacks_an_end and not any(map(is_number, cells)))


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
    return FILLER_WORDS.sub("", _plain(without_unit))


def _names_both_ends(cells: list[str]) -> bool:
    words = set(map(_keyword, cells))
    has_ends = not words.isdisjoint(TAIL_WORDS) and not words.isdisjoint(HEAD_WORDS)
    has_capacity = not words.isdisjoint(CAPACITY_WORDS)
    return has_ends and (has_capacity or not any(map(is_number, cells)))


def _named_columns(names: list[str]) -> list[int]:
    words = list(map(_keyword, names))
    ends = [_column_of(TAIL_WORDS, words, names)[0], _column_of(HEAD_WORDS, words, names)[0]]
    others = [c for c, word in enumerate(words) if c not in ends and not NOTES.fullmatch(word)]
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
    misplaced = set(words[:1]) & set(HEAD_WORDS) or set(words[:2]) & set(CAPACITY_WORDS)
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
