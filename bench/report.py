"""The results as Markdown tables."""

import math
import os
import platform
from collections.abc import Iterable, Iterator
from importlib.metadata import version
from pathlib import Path

from bench import targets
from bench.cases import Case
from bench.measure import TOO_SLOW, Measurement
from bench.run import AGAIN, CUT, Results
from bench.solvers import PEERS
from bench.targets import FILES, TARGETS, Figure, Target

# What `--docs` replaces in a page.
START, END = "<!-- results -->", "<!-- end of results -->"
READING_TARGET = 100e6
PACKAGES = ("numpy", "ortools", "thinhpf", "PyMaxflow", "scipy", "igraph")

DETAILS: dict[str, dict[str, Figure]] = {
    "auto": {
        "`max_flow` ÷ OR-Tools": targets.time_ratio("auto", "ortools"),
        "`min_cut` ÷ best peer": targets.time_ratio(CUT, *PEERS),
        "again ÷ fresh": targets.time_ratio(AGAIN, "auto"),
        "peak bytes per arc": targets.bytes_per_arc("auto"),
        "growth of time": targets.growth(targets.seconds("auto")),
    },
    "balance": {
        "time ÷ OR-Tools": targets.time_ratio("balance", "ortools"),
        "visits per arc": targets.visits_per_arc("balance"),
        "peak bytes per arc": targets.bytes_per_arc("balance"),
        "growth of time": targets.growth(targets.seconds("balance")),
        "growth of visits per arc": targets.growth(targets.visits_per_arc("balance")),
    },
}


def report(results: Results, reading_speed: float | None) -> str:
    names = list(next(iter(results.values())))
    largest = max((case.size for case in results if case.size), default=FILES)
    main = [case for case in results if case.size in (largest, FILES)]
    parts = [_machine()]
    for method in filter(TARGETS.__contains__, names):
        rows = [row for target in TARGETS[method] for row in _target_row(target, results)]
        if method == "auto" and reading_speed is not None:
            rows.append(_reading_row(reading_speed))
        header = ["measure", "on", "geometric mean", "worst", "target", "met"]
        parts += [f'### `method="{method}"`', *([_table(header, rows)] if rows else [])]
        parts.append(_details(method, results, main))
    times = [[*_label(case), *map(_time, row.values())] for case, row in results.items()]
    parts += ["### Milliseconds", _table(["instance", "arcs", *names], times)]
    return "\n\n".join(parts) + "\n"


def replace_results(page: Path, text: str) -> None:
    before, start, rest = page.read_text(encoding="utf-8").partition(START)
    _, end, after = rest.partition(END)
    if not end:
        raise ValueError(f"{page} has no part between {START} and {END}")
    page.write_text(f"{before}{start}\n{text}{end}{after}", encoding="utf-8")


def _machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    models = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    packages = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    return (
        f"Measured on {models[0] if models else platform.machine()}, {os.cpu_count()} cores, with "
        f"Python {platform.python_version()}, {packages}."
    )


def _target_row(target: Target, results: Results) -> Iterator[list[str]]:
    found = dict(targets.figures(target.figure, results, target.size))
    if not found:
        return
    mean, worst = targets.mean_of(list(found.values())), max(found, key=found.__getitem__)
    bounds = {"mean": target.mean, "worst": target.worst}
    yield [
        target.measure,
        f"{len(found)} " + ("files" if target.size is FILES else f"families, {target.size:,} arcs"),
        _number(mean),
        f"{_number(found[worst])} ({worst})",
        ", ".join(f"{kind} ≤ {bound:.3g}" for kind, bound in bounds.items() if bound < math.inf),
        _verdict(mean <= target.mean and found[worst] <= target.worst),
    ]


def _reading_row(speed: float) -> list[str]:
    target, met = f"≥ {READING_TARGET / 1e6:.0f}", _verdict(speed >= READING_TARGET)
    return ["reading DIMACS, MB/s", "1 file", _number(speed / 1e6), "", target, met]


def _details(method: str, results: Results, cases: list[Case]) -> str:
    columns = DETAILS[method]
    header = ["instance", "arcs", *columns]
    rows = [[*_label(case), *(_cell(f, results, case) for f in columns.values())] for case in cases]
    if method == "auto":
        header.append("engine")
        rows = [[*row, results[case][method].method] for row, case in zip(rows, cases, strict=True)]
    return _table(header, rows)


def _cell(figure: Figure, results: Results, case: Case) -> str:
    try:
        return _number(figure(results, case))
    except KeyError:
        return ""


def _label(case: Case) -> list[str]:
    return [case.name, f"{case.arcs:,}"]


def _time(found: Measurement) -> str:
    if found.failure == TOO_SLOW:
        return f"> {_number(1000 * found.seconds)}"
    return found.failure or _number(1000 * found.seconds)


def _number(value: float) -> str:
    if value == math.inf:
        return TOO_SLOW
    return f"{value:,.0f}" if value >= 10 else f"{value:#.2g}".rstrip(".")


def _verdict(met: bool) -> str:
    return "yes" if met else "**no**"


def _table(header: list[str], rows: Iterable[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
