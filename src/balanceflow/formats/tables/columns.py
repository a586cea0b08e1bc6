"""Choose the columns of a table that hold its edges, and say what was chosen unasked."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from balanceflow.errors import FormatError
from balanceflow.formats.request import Request
from balanceflow.formats.tables.headings import (
    CAPACITY_WORDS,
    DIRECTION,
    HEAD_WORDS,
    LOWER_BOUND_WORDS,
    NOTES,
    ROW_NUMBER,
    TAIL_WORDS,
    UNCLEAR_BOUND_WORDS,
    keyword,
    names_both_ends,
    names_other_quantity,
    plain,
)
from balanceflow.formats.tables.rows import Row
from balanceflow.formats.text import excerpt, line_error

# Beside `u` and `v`, a lone `source` is where the data came from, and `start` is a time.
PAIRS = [
    ("from", "to"),
    ("tail", "head"),
    *product(("source", "src", "origin"), ("target", "sink", "dst", "dest", "destination")),
    ("init", "term"),
    ("u", "v"),
]


@dataclass(frozen=True, slots=True)
class Columns:
    """They count from 0. Without a capacity column, every capacity is 1."""

    tail: int
    head: int
    capacity: int | None
    lower_bound: int | None

    def used(self) -> list[int]:
        return [c for c in (self.tail, self.head, self.capacity, self.lower_bound) if c is not None]


def choose_columns(rows: list[Row], names: list[str], width: int, request: Request) -> Columns:
    """`rows` are the first edges, and `names` is the header, or empty."""
    lower = _lower_bound_column(names, width, request)
    if request.columns:
        chosen = [_chosen_column(column, names, width) for column in request.columns]
        if len(chosen) not in (2, 3) or len(set(chosen)) < len(chosen):
            raise FormatError("--columns takes two or three different columns: FROM,TO,CAPACITY")
    elif names_both_ends(names):
        chosen = _named_columns(names, lower)
    else:
        chosen = _first_columns(rows, names, width, lower)
    if lower in chosen:
        raise FormatError("the lower bounds need a column of their own")
    columns = Columns(chosen[0], chosen[1], chosen[2] if chosen[2:] else None, lower)
    if not request.columns:
        _state(columns, names, request)
    return columns


def column_title(column: int, names: Sequence[str]) -> str:
    return f"column {excerpt(names[column]) if any(names[column : column + 1]) else column + 1}"


def column_of(wanted: Sequence[str], names: list[str]) -> int | None:
    """The column of the first wanted word that occurs."""
    words = list(map(keyword, names))
    for word in wanted:
        if words.count(word) > 1:
            raise _which_columns(f"more than one column is named {word}", names)
        if word in words:
            return words.index(word)
    return None


def _state(columns: Columns, names: list[str], request: Request) -> None:
    if columns.capacity is None:
        request.assume("every capacity is 1")
    else:
        request.assume(f"the capacities are in {column_title(columns.capacity, names)}")
    if columns.lower_bound is not None and request.lower_bound is None:
        request.assume(f"the lower bounds are in {column_title(columns.lower_bound, names)}")
    for column, name in enumerate(names):
        if request.undirected is None and DIRECTION.fullmatch(keyword(name)):
            title = column_title(column, names)
            request.warn(f"{title} does not matter; give --directed or --undirected for all edges")


def _lower_bound_column(names: list[str], width: int, request: Request) -> int | None:
    if request.lower_bound is not None:
        return _chosen_column(request.lower_bound, names, width)
    if request.columns:
        return None
    column = column_of(LOWER_BOUND_WORDS, names)
    if column is None and (unclear := column_of(UNCLEAR_BOUND_WORDS, names)) is not None:
        cause = f"give --lower-bound if there are lower bounds in {column_title(unclear, names)}"
        raise _which_columns(cause, names)
    return column


def _named_columns(names: list[str], lower: int | None) -> list[int]:
    words = list(map(keyword, names))
    pairs = (([tail], [head]) for tail, head in PAIRS if tail in words and head in words)
    found = [column_of(wanted, names) for wanted in next(pairs, (TAIL_WORDS, HEAD_WORDS))]
    ends = [column for column in found if column is not None]
    if (capacity := column_of(CAPACITY_WORDS, names)) is not None:
        return [*ends, capacity]
    taken = (*ends, lower)
    others = [c for c, word in enumerate(words) if c not in taken and not NOTES.fullmatch(word)]
    # A heading of nothing but symbols, such as `€`, is no note.
    others += [c for c, name in enumerate(names) if not words[c] and names_other_quantity(name)]
    unclear = len(others) > 1 or (lower is not None and not others)
    if unclear or any(names_other_quantity(names[column]) for column in others):
        raise _which_columns("no column is named capacity", names)
    return ends + others


def _first_columns(rows: list[Row], names: list[str], width: int, lower: int | None) -> list[int]:
    used = [c for c in range(width) if c != lower and any(any(row[c : c + 1]) for _, row in rows)]
    # pandas and R leave the column of row numbers without a name.
    if used[1:] and names and not names[used[0]] and _counts_rows(rows, used[0]):
        del used[0]
    if len(used) not in (2, 3) or (names and _are_misplaced([names[c] for c in used])):
        error = _which_columns("it is unclear which columns hold the edges", names or rows[0][1])
        raise line_error(rows[0][0], error)
    return used


def _counts_rows(rows: list[Row], column: int) -> bool:
    cells = ["".join(row[column : column + 1]) for _, row in rows]
    return any(cells == list(map(str, range(first, first + len(rows)))) for first in (0, 1))


def _are_misplaced(names: list[str]) -> bool:
    """Whether these names speak against the order tail, head, capacity."""
    words = list(map(keyword, names))
    if words[0] in HEAD_WORDS or not set(words[:2]).isdisjoint(CAPACITY_WORDS):
        return True
    if len(words) == 2 or words[2] in CAPACITY_WORDS:
        return False
    # In `i,j,v` and `i,j,u` the last letter is no end.
    is_end = (len(words[2]) > 1 and words[2] in TAIL_WORDS + HEAD_WORDS) or words[1] in TAIL_WORDS
    is_note = words[2] and NOTES.fullmatch(words[2])
    return bool(
        is_end or is_note or ROW_NUMBER.fullmatch(words[0]) or names_other_quantity(names[2])
    )


def _chosen_column(column: str, names: list[str], width: int) -> int:
    if re.fullmatch("[0-9]{1,9}", column) and 1 <= int(column) <= width:
        return int(column) - 1
    matches = [index for index, name in enumerate(names) if plain(name) == plain(column)]
    if len(matches) != 1:
        known = ", ".join(map(excerpt, names)) or f"1 to {width}"
        raise FormatError(f"there is no single column {column!r} among {known}")
    return matches[0]


def _which_columns(cause: str, cells: list[str]) -> FormatError:
    return FormatError(
        f"{cause} in {excerpt(', '.join(cells), 100)}; choose by name or number with "
        "--columns FROM,TO,CAPACITY, or with --columns FROM,TO for capacities of 1"
    )
