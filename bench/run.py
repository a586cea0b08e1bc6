"""Run every contender on every case, and compare the values that they give."""

from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import TypeAlias

import click

import balanceflow as bf
from balanceflow_verify.families import FAMILIES
from bench import solvers
from bench.cases import Case
from bench.measure import TOO_SLOW, Contender, Measurement, Rules, WrongAnswerError, failed, measure

Results: TypeAlias = dict[Case, dict[str, Measurement]]

# The default engine's other two calls. Every other contender of ours is max_flow.
CUT, AGAIN = "auto, min_cut", "auto, again"
# These get several time limits, since the targets need their times.
PATIENCE = {"auto": 6, CUT: 6, AGAIN: 6, "balance": 12, "ortools": 6}
READ_ARCS = 10**6
READ_REPEATS = 3


def contenders(
    methods: Iterable[str], peers: Iterable[str], threads: int | None
) -> Iterator[Contender]:
    for method in methods:
        options = {"method": method, "threads": threads}
        yield Contender(method, partial(solvers.fresh, bf.max_flow, options))
        if method == "auto":
            yield Contender(CUT, partial(solvers.fresh, bf.min_cut, options))
            yield Contender(AGAIN, partial(solvers.again, options), changing=True)
    for peer in peers:
        yield Contender(peer, solvers.PEERS[peer], is_peer=True)


def run(cases: Iterable[Case], field: list[Contender], rules: Rules) -> Results:
    results: Results = {}
    for case in cases:
        smaller = [other for other in results if other.size and other.name == case.name][-1:]
        row = results[case] = {}
        for contender in field:
            own = Rules(rules.limit * PATIENCE.get(contender.name, 1), rules.clock)
            hopeless = any(_outgrows(results[o][contender.name], o, case, own) for o in smaller)
            # Solving again starts with a fresh solve.
            hopeless |= contender.name == AGAIN and row["auto"].failure == TOO_SLOW
            found = own.too_slow() if hopeless else measure(contender, case, own)
            row[contender.name] = found
            outcome = found.failure or f"{found.seconds:.3g} s"
            click.echo(f"{case.name}, {case.arcs:,} arcs, {contender.name}: {outcome}", err=True)
        _compare_values(case, row, field)
    return results


def _outgrows(found: Measurement, smaller: Case, case: Case, rules: Rules) -> bool:
    """Whether a solver would pass its limit even if its time grew only as the arcs do."""
    if found.failure:
        return found.failure == TOO_SLOW
    return found.seconds * case.arcs / smaller.arcs > rules.limit


def _compare_values(case: Case, row: dict[str, Measurement], field: list[Contender]) -> None:
    """A peer that disagrees is marked as wrong. A wrong answer of ours ends the run."""
    # Our answers come first, and those with a flow have been proved.
    values = [found.value for found in row.values() if found.value is not None]
    for contender in field:
        found = row[contender.name]
        if found.value is not None and found.value != values[0]:
            found = row[contender.name] = failed("wrong")
        if found.failure in ("wrong", "crashed") and not contender.is_peer:
            raise WrongAnswerError(f"{contender.name} on {case.name}: {found.failure}")


def reading_speed(folder: Path, rules: Rules) -> float:
    """Return the bytes per second at which a plain DIMACS file becomes a network."""
    instance = FAMILIES["random-levels"](READ_ARCS, 0)
    path = folder / "network.max"
    bf.write_dimacs(path, solvers.network_of(instance), instance.source, instance.sink)
    times = []
    for _ in range(READ_REPEATS):
        start = rules.clock()
        network = bf.read(path).network
        times.append(rules.clock() - start)
    if not (network.capacities == instance.capacities).all():
        raise WrongAnswerError("the capacities that were read are not those that were written")
    return path.stat().st_size / min(times)
