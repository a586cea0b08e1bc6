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

import click

from bench.calls import CHANGING, COUNTED, OTHER_VALUES
from bench.cases import Case, Shelf
from bench.measure import CRASHED, TOO_SLOW, WRONG, Measurement, measure
from bench.peers import PEERS

PACKAGES = ("numpy", "ortools", "thinhpf", "PyMaxflow", "scipy", "igraph")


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
    shelf: Shelf | None = None
    # Measurements that are to be taken anew when they are next asked for.
    stale: set[tuple[Case, str]] = field(default_factory=set)
    # Times from earlier laps than this are taken once more, and the better one is kept.
    lap: int = 1

    @classmethod
    def load(cls, path: Path) -> "Records":
        stored = json.loads(path.read_text(encoding="utf-8"))
        records = cls(path, **stored["settings"])
        for entry in stored["measurements"]:
            case, name = Case(**entry.pop("case")), entry.pop("call")
            records.rows.setdefault(case, {})[name] = Measurement(**entry)
        return records

    def save(self) -> None:
        settings = {name: getattr(self, name) for name in ("machine", "seed", "size", "limit")}
        measurements = [
            {"case": vars(case), "call": name, **vars(found)}
            for case, row in self.rows.items()
            for name, found in row.items()
        ]
        draft = self.path.with_suffix(".tmp")
        draft.write_text(json.dumps({"settings": settings, "measurements": measurements}), "utf-8")
        draft.replace(self.path)

    def get(self, case: Case, name: str, cutoff: float | None = None) -> Measurement:
        """The call `name` on `case`. A time beyond `cutoff` seconds is of no interest."""
        limit = self.limit * max(1, case.size / self.size)
        limit = min(limit, cutoff or limit)
        found = self._current(case, name)
        if found and not self._is_due(found, name, limit):
            return found
        if self.shelf is None:
            raise MissingError
        if self._is_hopeless(case, name, limit):
            new = Measurement(limit, TOO_SLOW)
        else:
            new = measure(name, self.shelf.path_of(case), limit)
        self.stale.discard((case, name))
        self.rows.setdefault(case, {})[name] = replace(_kept(name, found, new), lap=self.lap)
        self._compare_values(case)
        self.save()
        found = self.rows[case][name]
        click.echo(
            f"{case}, {case.size:,}, {name}: {found.seconds:.3g} s {found.failure}", err=True
        )
        return found

    def own_calls(self) -> set[tuple[Case, str]]:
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

    def _is_due(self, found: Measurement, name: str, limit: float) -> bool:
        if found.failure not in ("", TOO_SLOW):
            return False
        was_cut_short = found.failure == TOO_SLOW and found.seconds < limit
        return was_cut_short or (found.lap < self.lap and name not in COUNTED)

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


def _kept(name: str, old: Measurement | None, new: Measurement) -> Measurement:
    """The faster of two measurements of one call, unless the new one shows a fault."""
    if old is None or old.failure or new.failure not in ("", TOO_SLOW):
        return new
    if new.failure:
        return old
    if name not in CHANGING and (old.value, old.checksum) != (new.value, new.checksum):
        return replace(new, failure=WRONG)
    return old if old.seconds <= new.seconds else new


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
