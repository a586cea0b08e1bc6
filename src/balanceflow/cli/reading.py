"""The FILE argument and its options, the same in every subcommand that reads a network."""

import functools
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from typing import Any, get_args

import click

from balanceflow.errors import FormatError
from balanceflow.formats import Problem, read
from balanceflow.formats.detect import detect_format
from balanceflow.formats.problem import Format, node_labels
from balanceflow.formats.text import display_name, read_blocks

# Words for the characters that are awkward to type in a shell.
CHARACTERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "point": "."}


def _character(_context: click.Context, _option: click.Parameter, word: str | None) -> str | None:
    return word and CHARACTERS.get(word, word)


def _list(_context: click.Context, _option: click.Parameter, text: str | None) -> list[str]:
    return [part.strip() for part in text.split(",")] if text else []


# By the keyword of `read` that each one fills.
OPTIONS = {
    "source": click.option(
        "--source",
        metavar="NODE",
        multiple=True,
        help="A name in an edge list, or an id in DIMACS. Repeat it for several.",
    ),
    "sink": click.option("--sink", metavar="NODE", multiple=True, help="Likewise."),
    "undirected": click.option(
        "--undirected/--directed", default=None, help="Whether edges carry flow both ways."
    ),
    "columns": click.option(
        "--columns",
        metavar="FROM,TO[,CAPACITY]",
        callback=_list,
        help="An edge list's columns, by name or by number from 1.",
    ),
    "header": click.option(
        "--header/--no-header", default=None, help="Whether a header precedes the edges."
    ),
    "separator": click.option(
        "--separator", metavar="CHARACTER", callback=_character, help="Such as ';', tab or space."
    ),
    "decimal": click.option(
        "--decimal",
        type=click.Choice(["point", "comma"]),
        callback=_character,
        help="The capacities' decimal mark.",
    ),
    "exact_names": click.option(
        "--exact-names", is_flag=True, help="Take 'Depot' and 'depot' for two nodes."
    ),
    "encoding": click.option("--encoding", metavar="NAME", help="Such as cp1252, if not UTF-8."),
    "format": click.option(
        "--format", type=click.Choice(get_args(Format)), help="By default, told from the content."
    ),
}


@dataclass(frozen=True, slots=True)
class NetworkFile:
    """A path, or "-" for standard input, and the keywords for `read`."""

    path: str
    options: dict[str, Any]

    def read(self) -> Problem:
        """Read the problem, which must have terminals."""
        problem = read(self.path, **self.options)
        if not problem.sources or not problem.sinks:
            network = problem.network
            examples = ", ".join(map(repr, node_labels(network, range(min(3, network.num_nodes)))))
            raise FormatError(
                f"{display_name(self.path)}: an edge list needs --source and --sink; its nodes "
                f"start with {examples}"
            )
        return problem

    def is_dimacs(self) -> bool:
        """Look at the start of the file. Standard input cannot be read again after this."""
        with closing(read_blocks(self.path, self.options["encoding"])) as blocks:
            return (self.options["format"] or detect_format(next(blocks, b""))) == "dimacs"


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add FILE and the reading options to a command, which gets them as `network_file`."""

    @functools.wraps(command)
    def with_network_file(file: str, **arguments: Any) -> Any:
        options = {name: arguments.pop(name) for name in OPTIONS}
        return command(network_file=NetworkFile(file, options), **arguments)

    decorated: Callable[..., Any] = with_network_file
    for option in reversed(OPTIONS.values()):
        decorated = option(decorated)
    return click.argument("file", type=click.Path(allow_dash=True, readable=False))(decorated)
