"""The capacities of a table, whose decimal mark is a point or a comma.

`1,5` and `1.234,5` can be read one way only, and settle the mark for the whole column. `1,234`
can be read both ways, so it waits for another cell to settle it, and is refused if none does.
So is `1.234`, between separators that go with decimal commas.
"""

import re
from array import array
from typing import Any

import numpy as np
from numpy.typing import NDArray

from balanceflow.core import Floats, Integers
from balanceflow.errors import FormatError
from balanceflow.formats.capacities import REAL, merge_capacities, parse_capacity
from balanceflow.formats.text import excerpt, line_error

# Where decimals have commas, a spreadsheet saves its cells between these.
DECIMAL_COMMA_SEPARATORS = (";", "\t")
MARK_NAMES = {".": "point", ",": "comma"}
# Any number of 18 digits fits 63 bits.
SAFE_DIGITS = 18
THOUSANDS_SEPARATORS = re.compile(r"[.,'’\s]")
GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([,'’\s])\d{3}(\1\d{3})*(?=\.|$)"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([.'’\s])\d{3}(\1\d{3})*(?=,|$)"),
}
EITHER_WAY = re.compile(r"\+?[1-9][0-9]{0,2}[.,][0-9]{3}")
DECIMAL_POINT = re.compile(r"\.(?!\d{3}\b)|\b0\.|\d{4}\.")


class CapacityColumn:
    """`mark` is the decimal mark if the user gave it, and `separator` that of the cells."""

    def __init__(self, mark: str | None, separator: str) -> None:
        self._mark = mark
        self._separator = separator
        self._wholes = array("q")
        self._reals = array("d")  # one for each cell, so that a waiting cell can be filled in
        self._waiting: list[tuple[int, int, str]] = []  # index, line, text

    def is_scannable(self, rows: str) -> bool:
        """Whether each point in these rows of plain numbers is known to be a decimal point."""
        if self._mark is None:
            return "." not in rows or DECIMAL_POINT.search(rows) is not None
        return "." not in rows or self._mark == "."

    def append(self, text: str, line: int) -> None:
        number: float = 0
        if text.isdigit() and text.isascii() and len(text) <= SAFE_DIGITS:
            number = int(text)
        elif self._mark is None and EITHER_WAY.fullmatch(text):
            self._waiting.append((len(self._wholes), line, text))
        else:
            number = self._parse(text)
        self._wholes.append(number if isinstance(number, int) else REAL)
        self._reals.append(number)

    def extend(self, wholes: Integers, reals: Floats, *, with_points: bool) -> None:
        """Add capacities that a scanner has read."""
        if with_points:
            self._mark = "."
        padded = np.zeros(len(wholes))
        padded[wholes == REAL] = reals
        self._wholes.frombytes(wholes.tobytes())
        self._reals.frombytes(padded.tobytes())

    def finish(self) -> NDArray[Any]:
        for index, line, text in self._waiting:
            if self._mark is None and ("," in text or self._separator in DECIMAL_COMMA_SEPARATORS):
                raise line_error(
                    line,
                    f"the capacity {text!r} is ambiguous: its mark may start the decimals or "
                    "group the thousands; give --decimal point or --decimal comma",
                )
            number = _parse_with_mark(text, self._mark or ".")
            self._wholes[index] = number if isinstance(number, int) else REAL
            self._reals[index] = number
        wholes = np.array(self._wholes, np.int64)
        return merge_capacities(wholes, np.asarray(self._reals)[wholes == REAL])

    def _parse(self, text: str) -> int | float:
        if "." not in text and "," not in text:
            return _parse_with_mark(text, ".")
        if self._mark is None:
            self._mark = "." if _fits(text, ".") or not _fits(text, ",") else ","
        try:
            return _parse_with_mark(text, self._mark)
        except FormatError:
            if _fits(text, self._mark) or not any(_fits(text, mark) for mark in MARK_NAMES):
                raise
        raise FormatError(
            f"the capacity {excerpt(text)} does not fit this file's decimal "
            f"{MARK_NAMES[self._mark]}"
        )


def _parse_with_mark(text: str, mark: str) -> int | float:
    if grouped := GROUPED[mark].match(text):
        text = THOUSANDS_SEPARATORS.sub("", grouped[0]) + text[grouped.end() :]
    if mark == "," and "." in text:
        raise FormatError(f"the capacity {excerpt(text)} is not a number")
    return parse_capacity(text.replace(mark, "."))


def _fits(text: str, mark: str) -> bool:
    try:
        _parse_with_mark(text.removeprefix("-"), mark)
    except FormatError:
        return False
    return True
