"""The numbers that the tables show, each as a function of the records and one case."""

from collections.abc import Callable, Iterable
from dataclasses import replace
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


def contenders(names: Iterable[str], records: Records, case: Case, best: float = 0) -> list[str]:
    """Those of these calls that come near the least time, or `best`.

    A call's limit stands in for its time if it ran into that.
    """
    times = {}
    for name in names:
        found = records.get(case, name, best and CUTOFF * best + LATENESS)
        if found.failure in ("", TOO_SLOW):
            times[name], best = found.seconds, min(found.seconds, best or found.seconds)
    return [name for name in times if times[name] <= CUTOFF * best]


def against(name: str, *rivals: str) -> Figure:
    """The time of a call of ours over that of the fastest rival."""

    def figure(records: Records, case: Case) -> float:
        finished(records, case, name)
        if not (near := contenders(rivals, records, case)):
            raise MissingError
        return max(records.ratio((case, name), (case, rival)) for rival in near)

    return figure


def own_times(name: str, other: str) -> Figure:
    def figure(records: Records, case: Case) -> float:
        finished(records, case, name)
        finished(records, case, other)
        return records.ratio((case, name), (case, other))

    return figure


def memory_of_floats(records: Records, case: Case) -> float:
    return bytes_per_arc("floats", records, case) / bytes_per_arc("auto", records, case)


def tenth_of(case: Case) -> Case:
    """It is measured first, since it may show the larger to be hopeless."""
    if not case.size:  # a file has only one size
        raise MissingError
    return case.tenth


def growth_of_sweeps(records: Records, case: Case) -> float:
    smaller = sweeps(records, tenth_of(case))
    return sweeps(records, case) / smaller


def growth_of_time(records: Records, case: Case) -> float:
    finished(records, tenth_of(case), "balance")
    finished(records, case, "balance")
    return records.ratio((case, "balance"), (case.tenth, "balance"))


def two_threads(records: Records, case: Case) -> float:
    two, one = (finished(records, case, name) for name in ("balance", "balance, one thread"))
    if (two.checksum, two.sweeps) != (one.checksum, one.sweeps):
        raise FailedError("other bits")
    return records.ratio((case, "balance"), (case, "balance, one thread"))


def race_with_ortools(records: Records, case: Case) -> float:
    """As BALANCE_TIME, but OR-Tools is stopped once it has clearly lost."""
    own = seconds("balance", records, case)
    rival = records.get(case, "ortools", CUTOFF * own + LATENESS)
    if rival.failure not in ("", TOO_SLOW):
        raise MissingError
    return records.ratio((case, "balance"), (case, "ortools"))


def against_our_best(records: Records, case: Case) -> float:
    near = contenders(METHODS, records, case, seconds("auto", records, case))
    return max(1 if n == "auto" else records.ratio((case, "auto"), (case, n)) for n in near)


def against_the_ordinary(records: Records, case: Case) -> float:
    """Each graph takes turns with one ordinary graph, whose own time then cancels."""
    ordinary = [replace(case, name=name) for name in ORDINARY]
    first, *others = (c for c in ordinary if not shrunk_by_auto(records, c))

    def relative(graph: Case) -> float:
        finished(records, first, "auto")
        finished(records, graph, "auto")
        return records.ratio((graph, "auto"), (first, "auto"))

    return relative(case) / geometric_mean([1, *map(relative, others)])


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
    shows in the work that "auto" does with shrinking off. It holds for the family at any size.
    """
    case = replace(case, size=case.size and records.size)
    if not shrunk_by_balance(records, case.tenth):
        return False
    own = finished(records, case, "auto")
    return records.get(case, "auto, unshrunk").edge_visits != own.edge_visits


BALANCE_TIME = against("balance", "ortools")
FLOW_TIME = against("auto", "ortools")
CUT_TIME = against("min_cut", *PEERS)
SHRUNK = {"balance": shrunk_by_balance, "auto": shrunk_by_auto}
