"""The project's speed and memory targets, and the figures that they are held against."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from statistics import geometric_mean
from typing import TypeAlias

from balanceflow_verify.families import DESIGN_FAMILIES
from bench.cases import SMALL, Case
from bench.measure import TOO_SLOW, Measurement
from bench.run import AGAIN, CUT, Results
from bench.solvers import PEERS

Row: TypeAlias = dict[str, Measurement]
# It raises KeyError if the run left out what it needs.
Figure: TypeAlias = Callable[[Results, Case], float]

FULL_SIZE = 10**6
FILES = None


@dataclass(frozen=True)
class Target:
    """Bounds on the geometric mean and on the worst of a figure, over the cases of one size."""

    measure: str
    figure: Figure
    size: int | None
    mean: float = math.inf
    worst: float = math.inf


def time_ratio(name: str, *rivals: str) -> Figure:
    """The time over that of the fastest rival, whose limit stands in if it ran into that."""

    def figure(results: Results, case: Case) -> float:
        row = results[case]
        times = [row[rival].seconds for rival in rivals if rival in row]
        if min(times, default=math.inf) == math.inf:
            raise KeyError(rivals)
        return math.inf if row[name].failure else row[name].seconds / min(times)

    return figure


def reading(name: str, of: Callable[[Measurement, Case], float]) -> Figure:
    def figure(results: Results, case: Case) -> float:
        found = results[case][name]
        return math.inf if found.failure == TOO_SLOW else of(found, case)

    return figure


def seconds(name: str) -> Figure:
    return reading(name, lambda found, _: found.seconds)


def bytes_per_arc(name: str) -> Figure:
    return reading(name, lambda found, case: found.peak_bytes / case.arcs)


def visits_per_arc(name: str) -> Figure:
    return reading(name, lambda found, case: found.edge_visits / case.arcs)


def growth(figure: Figure) -> Figure:
    """The figure over the same figure at a tenth of the size."""

    def ratio(results: Results, case: Case) -> float:
        by_size = {other.size: other for other in results if other.name == case.name}
        larger = figure(results, case)
        smaller = figure(results, by_size[(case.size or 0) // 10])
        return larger if larger == math.inf else larger / smaller

    return ratio


def _on_both(measure: str, figure: Figure, mean: float, worst: float) -> list[Target]:
    return [Target(measure, figure, size, mean, worst) for size in (FULL_SIZE, FILES)]


TARGETS = {
    "auto": [
        *_on_both("`max_flow` ÷ OR-Tools", time_ratio("auto", "ortools"), 1 / 3, 1),
        *_on_both("`min_cut` ÷ best peer", time_ratio(CUT, *PEERS), 0.8, 1.5),
        Target("`max_flow` ÷ OR-Tools", time_ratio("auto", "ortools"), SMALL, worst=1),
        *_on_both("again ÷ fresh", time_ratio(AGAIN, "auto"), 1 / 5, math.inf),
        *_on_both("peak bytes per arc", bytes_per_arc("auto"), math.inf, 64),
    ],
    "balance": [
        Target("time ÷ OR-Tools", time_ratio("balance", "ortools"), FULL_SIZE, 10, 40),
        Target("time ÷ OR-Tools", time_ratio("balance", "ortools"), FILES, worst=25),
        Target("growth of time", growth(seconds("balance")), FULL_SIZE, 20, 40),
        Target("growth of visits per arc", growth(visits_per_arc("balance")), FULL_SIZE, 1.5),
        Target("peak bytes per arc", bytes_per_arc("balance"), FULL_SIZE, worst=250),
    ],
}


def figures(figure: Figure, results: Results, size: int | None) -> Iterator[tuple[str, float]]:
    """Yield the figure by name, for the files or for the eight families at one size."""
    for case in results:
        if case.size == size and (size is FILES or case.name in DESIGN_FAMILIES):
            try:
                yield case.name, figure(results, case)
            except KeyError:
                continue


def mean_of(values: list[float]) -> float:
    return geometric_mean(values) if min(values) > 0 else 0
