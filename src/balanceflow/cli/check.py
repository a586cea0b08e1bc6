"""`balanceflow check`."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from balanceflow import formats
from balanceflow.cli.reading import NetworkFile, reading_options
from balanceflow.formats.text import STANDARD_STREAM, display_name, read_blocks
from balanceflow_verify import Problem, check_solution, read_problem

DIMACS_OPTIONS = {"source", "sink", "encoding", "format"}
# Several times the largest network that fits in memory, so that no pipe fills the disk.
MAX_PIPED_BYTES = 16 << 30


@click.command()
@reading_options
@click.argument("certificate", type=click.Path(allow_dash=True, readable=False))
@click.option("--json", "as_json", is_flag=True, help="Print the verdict as one JSON object.")
@click.pass_context
def check(ctx: click.Context, network_file: NetworkFile, certificate: str, as_json: bool) -> None:
    """Verify any solver's answer, in exact arithmetic.

    FILE and its options are as for 'solve'. CERTIFICATE is a DIMACS solution: 's VALUE', lines
    'f TAIL HEAD FLOW' and, optionally, 'n NODE' for the source side. Either may be - for standard
    input. The exit code is 0 for verified, 1 for rejected and 2 for unreadable.

    \b
      balanceflow check roads.max roads.sol
      balanceflow check pipes.csv pipes.sol --source Reservoir --sink Town
    """
    if network_file.path == certificate == STANDARD_STREAM:
        raise click.UsageError("FILE and CERTIFICATE cannot both be standard input.")
    with _on_disk(network_file) as file:
        problem = _read(file)
    report = check_solution(problem, certificate)
    fields = {name: getattr(report, name) for name in ("ok", "message", "value", "gap")}
    click.echo(json.dumps(fields) if as_json else report.message)
    ctx.exit(0 if report.ok else 1)


def _read(file: NetworkFile) -> Problem:
    """For DIMACS the verifier's parser decides; the solver's only explains a refusal better."""
    try:
        if file.is_dimacs():
            return _read_dimacs(file)
    except ValueError:
        file.read()
        raise
    return verifier_problem(file.read())


def _read_dimacs(file: NetworkFile) -> Problem:
    for name, value in file.options.items():
        if value and name not in DIMACS_OPTIONS:
            raise ValueError(f"{name!r} is for edge lists")
    sources, sinks = (list(map(int, file.options[role])) for role in ("source", "sink"))
    return read_problem(file.path, sources=sources, sinks=sinks, encoding=file.options["encoding"])


def verifier_problem(problem: formats.Problem) -> Problem:
    """Hand over the arrays that the solver's reader has made."""
    network = problem.network
    return Problem.from_arrays(
        network.tails,
        network.heads,
        network.capacities,
        problem.sources,
        problem.sinks,
        num_nodes=network.num_nodes,
        undirected=network.undirected,
        names=network.names,
    )


@contextmanager
def _on_disk(file: NetworkFile) -> Iterator[NetworkFile]:
    """The file itself or, since a pipe can be read only once, a copy of it as plain text."""
    if file.path != STANDARD_STREAM and os.path.isfile(file.path):
        yield file
        return
    with TemporaryDirectory() as folder:
        copy = Path(folder, "network")
        try:
            _copy_text(file, copy)
            yield replace(file, path=str(copy), options=file.options | {"encoding": None})
        except ValueError as error:
            cause = str(error).removeprefix(f"{copy}: ")
            raise ValueError(f"{display_name(file.path)}: {cause}") from None


def _copy_text(file: NetworkFile, target: Path) -> None:
    with target.open("wb") as copy:
        for block in read_blocks(file.path, file.options["encoding"]):
            copy.write(block)
            if copy.tell() > MAX_PIPED_BYTES:
                raise ValueError(f"a pipe may hold {MAX_PIPED_BYTES >> 30} GiB: save it as a file")
