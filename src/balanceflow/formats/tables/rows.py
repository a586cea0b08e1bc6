"""Split the text of a table into rows of cells."""

import csv
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import TypeAlias

from balanceflow.errors import FormatError
from balanceflow.formats.capacities import is_number
from balanceflow.formats.text import excerpt, line_error

# Each comes with its line number.
Line: TypeAlias = tuple[int, str]
Row: TypeAlias = tuple[int, list[str]]

# The opening comments, which are kept in memory, may be this many lines.
MAX_OPENING_LINES = 1000
# The layout is told from this many lines after the opening comments.
TOP_LINES = 100
# As a separator, any run of white space.
BLANKS = " "
# The last fences a table that was copied from Markdown.
COMMENT_MARKS = ("#", "%", "```")
COMMENT_OR_EDGE = "may be a comment or an edge: put a space after the mark, or the name in quotes"


def numbered_lines(blocks: Iterable[bytes]) -> Iterator[Line]:
    """Bytes that are not UTF-8 become surrogates, which matter only if they end up in a name."""
    texts = (block.decode(errors="surrogateescape")[:-1].split("\n") for block in blocks)
    return enumerate(chain.from_iterable(texts), 1)


def top_lines(blocks: Iterable[bytes], marks: str = "#%") -> tuple[list[Line], Iterator[bytes]]:
    """Return the opening comments and the lines that follow, and all the blocks again."""
    blocks, passed = iter(blocks), []

    def remembered() -> Iterator[bytes]:
        for block in blocks:
            passed.append(block)
            yield block

    lines, top = numbered_lines(remembered()), []
    for line in islice(lines, MAX_OPENING_LINES):
        top.append(line)
        if line[1].strip()[:1] not in marks:
            break
    top += islice(lines, TOP_LINES)
    return top, chain(passed, blocks)


def split_rows(lines: Iterable[Line], separator: str) -> Iterator[Row]:
    """Yield the cells of each row that has any, trimmed, without the empty ones at its end."""
    lines, in_table = iter(lines), False
    for line in lines:
        if is_comment(line, separator, in_table):
            continue
        if cells := without_empty_end(split_line(line, lines, separator)):
            in_table = True
            yield line[0], cells


def split_line(line: Line, rest: Iterator[Line], separator: str) -> list[str]:
    """Return the trimmed cells of a row, which goes on into `rest` while a quote is open."""
    number, text = line
    if '"' in text:
        return _split_quoted(number, text, rest, separator)
    return text.split() if separator == BLANKS else list(map(str.strip, text.split(separator)))


def width_error(row: Row, width: int, separator: str) -> FormatError | None:
    """Between blanks, a row may not be short either, since nothing shows which cell is missing."""
    line, cells = row
    if len(cells) > width or (len(cells) < width and separator == BLANKS):
        return line_error(line, f"{excerpt(' | '.join(cells))} has {len(cells)} cells, not {width}")
    return None


def without_empty_end(cells: list[str]) -> list[str]:
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return cells[:width]


def is_comment(line: Line, separator: str, in_table: bool) -> bool:
    number, text = line
    if not text.lstrip().startswith(COMMENT_MARKS):
        return False
    if _may_be_edge(text.lstrip(), separator, in_table):
        raise line_error(number, f"{excerpt(text)} {COMMENT_OR_EDGE}")
    return True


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
