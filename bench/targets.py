"""The project's speed and memory targets, and the cases that each is held over."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from statistics import geometric_mean

from balanceflow_verify.families import APPLICATION, HOSTILE, ORDINARY
from bench import figures
from bench.cases import Case
from bench.figures import FailedError, Figure, against, bytes_per_arc, own_times
from bench.records import MissingError, Records

USUAL = (*ORDINARY, *APPLICATION)
EVERY = (*USUAL, *HOSTILE)
# The first size measures the fixed cost of a call, and the second a graph that fits the cache.
TINY, SMALL = 100, 10_000


@dataclass(frozen=True)
class Target:
    """Bounds on the geometric mean and on the worst of a figure. `key` names it for `--rows`.

    `size` is None for the run's size. With `files`, it is held over the files as well. With `wins`,
    it is at ten times the run's size, and that many families must have a figure below 1.
    """

    key: str
    measure: str
    figure: Figure
    families: tuple[str, ...] = USUAL
    mean: float = math.inf
    worst: float = math.inf
    size: int | None = None
    files: bool = False
    wins: int = 0

    def size_in(self, records: Records) -> int:
        return self.size or records.size * (10 if self.wins else 1)

    def cases(self, records: Records) -> list[Case]:
        orders = (False,) if self.wins else (False, True)
        size = self.size_in(records)
        return [Case(name, size, shuffled) for name in self.families for shuffled in orders]


# fmt: off
TARGETS = {
    "balance": [
        Target("time", "time ÷ OR-Tools", figures.BALANCE_TIME, mean=5, worst=15, files=True),
        Target("sweeps", "growth of sweeps, shrinking off", figures.growth_of_sweeps, EVERY,
               worst=1.5),
        Target("growth", "growth of time", figures.growth_of_time, EVERY, mean=15, worst=25),
        Target("threads", "two threads ÷ one, with the same bits", figures.two_threads,
               mean=1 / 1.5),
        Target("memory", "peak bytes per arc", partial(bytes_per_arc, "balance"), EVERY,
               worst=160, files=True),
        Target("huge", "time ÷ OR-Tools", figures.race_with_ortools, EVERY, wins=3),
    ],
    "auto": [
        Target("time", "`max_flow` ÷ OR-Tools", figures.FLOW_TIME, mean=0.2, worst=0.8, files=True),
        Target("cut", "`min_cut` ÷ best peer", figures.CUT_TIME, mean=0.6, worst=1.3, files=True),
        Target("engines", "`max_flow` ÷ our best engine", figures.against_our_best,
               worst=1.4, files=True),
        Target("hostile", "hostile ÷ mean of the ordinary", figures.against_the_ordinary, HOSTILE,
               worst=10),
        Target("terminals", "new terminals ÷ fresh", own_times("new pair", "fresh pair"),
               ("heavy-tailed",), worst=1 / 20),
        Target("terminals", "new terminals ÷ fresh, floats",
               own_times("new pair, floats", "fresh pair, floats"), ("heavy-tailed",),
               worst=1 / 20),
        Target("floats", "floats ÷ integers, time", own_times("floats", "auto"),
               worst=1.25, files=True),
        Target("floats", "floats ÷ integers, memory", figures.memory_of_floats,
               worst=1.4, files=True),
        Target("memory", "peak bytes per arc", partial(bytes_per_arc, "auto"),
               worst=64, files=True),
        Target("small", "`min_cut` ÷ thinhpf", against("min_cut", "thinhpf-fifo", "thinhpf-lifo"),
               mean=1, size=SMALL),
        Target("small", "`max_flow` ÷ OR-Tools", figures.FLOW_TIME, worst=1, size=TINY),
        Target("again", "again ÷ fresh", own_times("again", "auto"),
               mean=1 / 5, files=True),
        Target("reading", "reading DIMACS, seconds per 100 MB", figures.reading,
               ("random-levels",), worst=1),
    ],
}
# fmt: on
# What is shown for each family, by method and by the key of the target that it belongs to.
COLUMNS = {
    ("balance", "time"): ("`balance` ÷ OR-Tools", figures.BALANCE_TIME),
    ("balance", "sweeps"): ("growth of its sweeps", figures.growth_of_sweeps),
    ("balance", "growth"): ("growth of its time", figures.growth_of_time),
    ("auto", "time"): ("`max_flow` ÷ OR-Tools", figures.FLOW_TIME),
    ("auto", "cut"): ("`min_cut` ÷ best peer", figures.CUT_TIME),
}


@dataclass
class Outcome:
    """A figure over some cases. Those that shrinking alone solves count only for the worst."""

    values: dict[Case, float] = field(default_factory=dict)
    failures: dict[Case, str] = field(default_factory=dict)
    shrunk: set[Case] = field(default_factory=set)
    missing: int = 0

    def __len__(self) -> int:
        return len(self.values) + len(self.failures)

    def counted(self) -> Iterator[float]:
        return (value for case, value in self.values.items() if case not in self.shrunk)

    def mean(self) -> float | None:
        counted = list(self.counted())
        return geometric_mean(counted) if counted else None

    def meets(self, target: Target) -> bool:
        if target.wins:
            return sum(value < 1 for value in self.counted()) >= target.wins
        worst = max(self.values.values(), default=0)
        return not self.failures and (self.mean() or 0) <= target.mean and worst <= target.worst


def outcome(method: str, figure: Figure, records: Records, cases: Iterable[Case]) -> Outcome:
    """Work the figure out for those of the cases whose measurements can be had."""
    found = Outcome()
    for case in cases:
        try:
            value = figure(records, case)
            if figures.SHRUNK[method](records, case):
                found.shrunk.add(case)
            found.values[case] = value
        except FailedError as error:
            found.failures[case] = str(error)
        except figures.TooSmallError:
            continue
        except MissingError:
            found.missing += 1
    return found
