"""Split the text of a table into rows of cells."""

import csv
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TypeAlias

from balanceflow.formats.capacities import is_number
from balanceflow.formats.text import excerpt, line_error

# Each comes with its line number.
Line: TypeAlias = tuple[int, str]
Row: TypeAlias = tuple[int, list[str]]

# As a separator, any run of white space.
BLANKS = " "
# The last fences a table that was copied from Markdown.
COMMENT_MARKS = ("#", "%", "```")
COMMENT_OR_EDGE = "may be a comment or an edge: put a space after the mark, or the name in quotes"


def numbered_lines(blocks: Iterable[bytes]) -> Iterator[Line]:
    """Bytes that are not UTF-8 become surrogates, which matter only if they end up in a name."""
    texts = (block.decode(errors="surrogateescape")[:-1].split("\n") for block in blocks)
    return enumerate(chain.from_iterable(texts), 1)


def split_rows(lines: Iterable[Line], separator: str, *, in_table: bool = False) -> Iterator[Row]:
    """Yield the cells of each row that has any, trimmed, without the empty ones at its end."""
    lines = iter(lines)
    for number, line in lines:
        if line.lstrip().startswith(COMMENT_MARKS):
            if _may_be_edge(line.lstrip(), separator, in_table):
                raise line_error(number, f"{excerpt(line)} {COMMENT_OR_EDGE}")
            continue
        if '"' in line:
            cells = _split_quoted(number, line, lines, separator)
        elif separator == BLANKS:
            cells = line.split()
        else:
            cells = list(map(str.strip, line.split(separator)))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            in_table = True
            yield number, cells


def _may_be_edge(comment: str, separator: str, in_table: bool) -> bool:
    """Spreadsheets know no comments, and save a name such as #7 or #N/A without quotes."""
    if separator == BLANKS or separator not in comment or comment[1:2].isspace():
        return False
    return in_table or any(map(is_number, comment.split(separator)[2:]))


def _split_quoted(number: int, line: str, rest: Iterator[Line], separator: str) -> list[str]:
    if separator == BLANKS:
        line = line.replace("\t", " ")
    # The reader takes further lines only while a quote is open.
    texts = (text.rstrip(" ") + "\n" for _, text in chain([(number, line)], rest))
    try:
        cells = next(csv.reader(texts, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error as error:
        raise line_error(number, "a quote is not closed at the end of its cell") from error
    return [cell.strip() for cell in cells]
