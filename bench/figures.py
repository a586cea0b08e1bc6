"""The numbers that the tables show, each as a function of the records and one case."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from statistics import geometric_mean
from typing import TypeAlias

from balanceflow.reductions.engines import METHODS
from balanceflow_verify.families import ORDINARY
from bench.cases import Case
from bench.measure import TOO_SLOW, Measurement
from bench.peers import PEERS
from bench.records import MissingError, Records

Figure: TypeAlias = Callable[[Records, Case], float]

# A rival is stopped at this multiple of the best time so far, which allows for a slow first call,
# plus the seconds by which a process can be late.
CUTOFF, LATENESS = 1.5, 0.05
# One sweep visits each arc more often than this. With less in all, next to nothing was swept.
VISITS_OF_A_SWEEP = 20
# A smaller graph can fit into memory that the process already holds, and would seem to need none.
ARCS_TO_WEIGH = 100_000


class FailedError(Exception):
    """One of our calls has no figure, for the reason given. It misses its target."""


class TooSmallError(MissingError):
    """A graph is too small to have this figure, which no further run would change."""


def finished(records: Records, case: Case, name: str) -> Measurement:
    found = records.get(case, name)
    if found.failure:
        raise FailedError(found.failure)
    return found


def seconds(name: str, records: Records, case: Case) -> float:
    return finished(records, case, name).seconds


def sweeps(records: Records, case: Case) -> float:
    """With shrinking off. None counts as one, so that it can be divided by."""
    return max(1, finished(records, case, "balance, unshrunk").sweeps)


def bytes_per_arc(name: str, records: Records, case: Case) -> float:
    found = finished(records, case, name)
    if found.arcs < ARCS_TO_WEIGH:
        raise TooSmallError
    if not found.peak_bytes:
        raise MissingError
    return found.peak_bytes / found.arcs


def fastest(names: Iterable[str], records: Records, case: Case, best: float | None = None) -> float:
    """The least time of these calls, or `best`. A call's limit stands in if it ran into that."""
    for name in names:
        found = records.get(case, name, best and CUTOFF * best + LATENESS)
        if found.failure in ("", TOO_SLOW):
            best = min(found.seconds, best or found.seconds)
    if best is None:
        raise MissingError
    return best


def ratio(figure: Figure, other: Figure) -> Figure:
    return lambda records, case: figure(records, case) / other(records, case)


def against(name: str, *rivals: str) -> Figure:
    return ratio(partial(seconds, name), partial(fastest, rivals))


def own_ratio(of: Callable[[str, Records, Case], float], name: str, other: str) -> Figure:
    return ratio(partial(of, name), partial(of, other))


def growth(figure: Figure) -> Figure:
    """The figure over the same figure at a tenth of the size."""

    def grown(records: Records, case: Case) -> float:
        if not case.size:  # a file has only one size
            raise MissingError
        smaller = figure(records, case.tenth)  # first, since it may show the larger to be hopeless
        return figure(records, case) / smaller

    return grown


def two_threads(records: Records, case: Case) -> float:
    two, one = (finished(records, case, name) for name in ("balance", "balance, one thread"))
    if (two.checksum, two.sweeps) != (one.checksum, one.sweeps):
        raise FailedError("other bits")
    return two.seconds / one.seconds


def race_with_ortools(records: Records, case: Case) -> float:
    """As BALANCE_TIME, but OR-Tools is stopped once it has clearly lost."""
    own = seconds("balance", records, case)
    rival = records.get(case, "ortools", CUTOFF * own + LATENESS)
    if rival.failure not in ("", TOO_SLOW):
        raise MissingError
    return own / rival.seconds


def against_our_best(records: Records, case: Case) -> float:
    own = seconds("auto", records, case)
    return own / fastest(METHODS, records, case, own)


def against_the_ordinary(records: Records, case: Case) -> float:
    ordinary = [replace(case, name=name) for name in ORDINARY]
    times = [seconds("auto", records, c) for c in ordinary if not shrunk_by_auto(records, c)]
    return seconds("auto", records, case) / geometric_mean(times)


def reading(records: Records, case: Case) -> float:
    """Seconds per 100 MB."""
    found = finished(records, case, "read")
    return found.seconds * 100e6 / found.value


def shrunk_by_balance(records: Records, case: Case) -> bool:
    """Whether shrinking alone solves a family, in that it leaves next to nothing to sweep."""
    if not case.size:
        return False
    found = records.get(case, "balance")
    little = found.sweeps == 0 or found.edge_visits < VISITS_OF_A_SWEEP * found.arcs
    return little and not found.failure


def shrunk_by_auto(records: Records, case: Case) -> bool:
    """Whether shrinking alone solves a family, and "auto" makes use of that.

    The first is seen at a tenth of the size, where the paper's engine costs little. The second
    shows in the work that "auto" does with shrinking off. Below the full size, all families count.
    """
    if case.size < records.size or not shrunk_by_balance(records, case.tenth):
        return False
    own = finished(records, case, "auto")
    return records.get(case, "auto, unshrunk").edge_visits != own.edge_visits


BALANCE_TIME = against("balance", "ortools")
SWEEPS_GROWTH = growth(sweeps)
TIME_GROWTH = growth(partial(seconds, "balance"))
FLOW_TIME = against("auto", "ortools")
CUT_TIME = against("min_cut", *PEERS)
SHRUNK = {"balance": shrunk_by_balance, "auto": shrunk_by_auto}
