"""`read`: one function for every format."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from itertools import chain
from typing import Literal, TypeAlias, get_args

from balanceflow.errors import FormatError, InputError
from balanceflow.formats.detect import detect_format
from balanceflow.formats.dimacs import read_dimacs
from balanceflow.formats.edge_list import TableOptions, read_edge_list
from balanceflow.formats.problem import Format, Problem
from balanceflow.formats.text import FilePath, display_name, read_blocks

Labels: TypeAlias = str | int | Iterable[str | int] | None


def read(
    path: FilePath,
    *,
    source: Labels = None,
    sink: Labels = None,
    format: Format | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Literal[".", ","] | None = None,
    columns: Sequence[str | int] | None = None,
    header: bool | None = None,
    undirected: bool | None = None,
    exact_names: bool = False,
) -> Problem:
    """Read a DIMACS file or an edge list, compressed or not. The path "-" is standard input.

    Whatever is left as None is told from the file's content. Where that is ambiguous, a
    `FormatError` names the line and the option that settles it.

    Args:
        source, sink: One node or several, as the file calls them: names in an edge list, ids
            from 1 in DIMACS, where they replace the `n` lines.
        format: "dimacs" or "edges".
        encoding: For a file that is not UTF-8 and does not mark its encoding.

    For edge lists only:
        separator: One character; " " stands for any run of white space.
        decimal: The decimal mark of the capacities.
        columns: Tail, head and capacity, by name or by number from 1. With two, capacities are 1.
        header: Whether a header precedes the edges.
        undirected: Whether flow may use each edge in either direction.
        exact_names: Take names such as `Depot` and `depot` for two nodes instead of refusing them.
    """
    table = TableOptions(separator, decimal, _texts(columns), header, undirected, exact_names)
    if format not in (None, *get_args(Format)):
        raise InputError(f"the format must be 'dimacs' or 'edges', not {format!r}")
    try:
        with closing(read_blocks(path, encoding)) as rest:
            first = next(rest, b"")
            blocks = chain([first], rest)
            if (format or detect_format(first)) == "edges":
                return read_edge_list(blocks, _texts(source), _texts(sink), table)
            if given := table.given():
                raise FormatError(f"this is a DIMACS file, and {given[0]!r} is for edge lists")
            return read_dimacs(blocks, _texts(source), _texts(sink))
    except FormatError as error:
        raise FormatError(f"{display_name(path)}: {error}") from None


def _texts(labels: Labels) -> list[str]:
    if labels is None:
        return []
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        return [str(labels)]
    return list(map(str, labels))
