"""The raw measurements, in a JSON file that is brought up to date after each one.

Figures ask for the measurements that they need. While a shelf of instances is attached, a missing
one is taken then and there, so that nothing runs unless some table or the picture uses it.
"""

import json
import os
import platform
from dataclasses import dataclass, field, replace
from importlib.metadata import distributions
from pathlib import Path
from typing import TypeAlias

import click

from bench.calls import CHANGING, OTHER_VALUES
from bench.cases import Case, Shelf
from bench.measure import CRASHED, TOO_SLOW, WRONG, Measurement, measure
from bench.peers import PEERS
from bench.turns import compare

PACKAGES = ("numpy", "ortools", "thinhpf", "PyMaxflow", "scipy", "igraph")
# Two calls that take more seconds than this together are not made again in turns.
LONGEST_TURNS = 5

Timed: TypeAlias = tuple[Case, str]


class MissingError(Exception):
    """A figure needs a measurement that has not been taken."""


@dataclass
class Records:
    """`size` is the number of arcs that the targets are at, and `limit` the seconds for a call."""

    path: Path
    machine: str
    seed: int
    size: int
    limit: float
    rows: dict[Case, dict[str, Measurement]] = field(default_factory=dict)
    ratios: dict[tuple[Timed, Timed], float] = field(default_factory=dict)
    shelf: Shelf | None = None
    # Measurements that are to be taken anew when they are next asked for.
    stale: set[Timed] = field(default_factory=set)

    @classmethod
    def load(cls, path: Path) -> "Records":
        stored = json.loads(path.read_text(encoding="utf-8"))
        records = cls(path, **stored["settings"])
        for entry in stored["measurements"]:
            case, name = Case(**entry.pop("case")), entry.pop("call")
            records.rows.setdefault(case, {})[name] = Measurement(**entry)
        for (case, name), (other_case, other), ratio in stored["ratios"]:
            records.ratios[(Case(**case), name), (Case(**other_case), other)] = ratio
        return records

    def save(self) -> None:
        settings = {name: getattr(self, name) for name in ("machine", "seed", "size", "limit")}
        measurements = [
            {"case": vars(case), "call": name, **vars(found)}
            for case, row in self.rows.items()
            for name, found in row.items()
        ]
        ratios = [(*pair, ratio) for pair, ratio in self.ratios.items()]
        stored = {"settings": settings, "measurements": measurements, "ratios": ratios}
        draft = self.path.with_suffix(".tmp")
        draft.write_text(json.dumps(stored, default=vars), "utf-8")
        draft.replace(self.path)

    def get(self, case: Case, name: str, cutoff: float | None = None) -> Measurement:
        """The call `name` on `case`. A time beyond `cutoff` seconds is of no interest."""
        limit = self.limit * max(1, case.size / self.size)
        limit = min(limit, cutoff or limit)
        found = self._current(case, name)
        if found and not (found.failure == TOO_SLOW and found.seconds < limit):
            return found
        if self.shelf is None:
            raise MissingError
        if self._is_hopeless(case, name, limit):
            new = Measurement(limit, TOO_SLOW)
        else:
            new = measure(name, self.shelf.path_of(case), limit)
        self.stale.discard((case, name))
        self.rows.setdefault(case, {})[name] = new
        self.ratios = {pair: r for pair, r in self.ratios.items() if (case, name) not in pair}
        self._compare_values(case)
        self.save()
        found = self.rows[case][name]
        click.echo(
            f"{case}, {case.size:,}, {name}: {found.seconds:.3g} s {found.failure}", err=True
        )
        return found

    def ratio(self, one: Timed, other: Timed) -> float:
        """The time of one call over that of another, which `get` has both returned.

        They are timed again, in turns, unless one has failed or they solve changing problems.
        """
        first, second = (self.rows[case][name] for case, name in (one, other))
        is_long = first.seconds + second.seconds > LONGEST_TURNS
        if is_long or first.failure or second.failure or one[1] in CHANGING:
            return first.seconds / second.seconds
        if (one, other) not in self.ratios:
            if self.shelf is None:
                raise MissingError
            calls = [(name, self.shelf.path_of(case)) for case, name in (one, other)]
            self.ratios[one, other] = compare(*calls)
            self.save()
        return self.ratios[one, other]

    def own_calls(self) -> set[Timed]:
        return {(case, name) for case, row in self.rows.items() for name in row.keys() - PEERS}

    def faults(self) -> list[str]:
        """Our own calls that gave a wrong answer or none."""
        return [
            f"{name} on {case}, size {case.size:,}: {failure}"
            for case, name in sorted(self.own_calls())
            if (failure := self.rows[case][name].failure) in (WRONG, CRASHED)
        ]

    def _current(self, case: Case, name: str) -> Measurement | None:
        return None if (case, name) in self.stale else self.rows.get(case, {}).get(name)

    def _is_hopeless(self, case: Case, name: str, limit: float) -> bool:
        """Whether the call would pass its limit even if its time grew only as the arcs do."""
        smaller = self._current(case.tenth, name) if case.size else None
        return smaller is not None and 10 * smaller.seconds > limit

    def _compare_values(self, case: Case) -> None:
        """Mark as wrong each value that differs from a proved one."""
        row = self.rows[case]
        values = {n: m for n, m in row.items() if not m.failure and n not in OTHER_VALUES}
        proved = {found.value for found in values.values() if found.proved}
        for name, found in values.items():
            if proved - {found.value}:
                row[name] = replace(found, failure=WRONG)


def this_machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    models = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    packages = [
        f"{name} {found.version}" for name in PACKAGES for found in distributions(name=name)
    ]
    return (
        f"{models[0] if models else platform.machine()}, {os.cpu_count()} cores, with "
        f"Python {platform.python_version()}, {', '.join(packages)}"
    )
