"""The results as Markdown tables."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path

from balanceflow_verify.families import HELD_OUT
from bench.calls import CALLS
from bench.cases import Case
from bench.figures import SHRUNK, Figure
from bench.measure import TOO_SLOW, Measurement
from bench.peers import PEERS
from bench.records import Records
from bench.targets import COLUMNS, EVERY, TARGETS, Outcome, Target, outcome

# What `--docs` replaces in a page.
START, END = "<!-- results -->", "<!-- end of results -->"


def summary(records: Records) -> str:
    """The targets of each method, and one row for each family and file."""
    files = [case for case in records.rows if not case.size]
    parts = [f"Measured on {records.machine}."]
    for method, targets in TARGETS.items():
        rows = [row for target in targets for row in _target_rows(method, target, records, files)]
        header = ["measure", "on", "geometric mean", "worst", "target", "met"]
        if rows:
            parts += [f'### `method="{method}"`', _table(header, rows), *_shrunk(method, records)]
    families = [_in_both_orders(name, records) for name in EVERY]
    parts += _by_family("By family", [*families, *([file] for file in files)], records)
    parts += _by_family("Held out", [_in_both_orders(name, records) for name in HELD_OUT], records)
    return "\n\n".join(parts) + "\n"


def milliseconds(records: Records) -> str:
    """Every time that was measured."""
    names = [name for name in CALLS | PEERS if any(name in row for row in records.rows.values())]
    rows = [
        [str(case), f"{case.size:,}" if case.size else "file", *(_time(row.get(n)) for n in names)]
        for case, row in sorted(records.rows.items())
    ]
    return f"### Milliseconds\n\n{_table(['instance', 'size', *names], rows)}\n"


def replace_results(page: Path, text: str, first: str = START, last: str = END) -> None:
    before, start, rest = page.read_text(encoding="utf-8").partition(first)
    _, end, after = rest.partition(last)
    if not end:
        raise ValueError(f"{page} has no part between {first} and {last}")
    page.write_text(f"{before}{start}\n{text}{end}{after}", encoding="utf-8")


def _target_rows(
    method: str, target: Target, records: Records, files: list[Case]
) -> Iterator[list[str]]:
    groups = {f"graphs of {target.size_in(records):,} arcs": target.cases(records)}
    if target.files:
        groups["from files"] = files
    for label, cases in groups.items():
        if found := outcome(method, target.figure, records, cases):
            whole = not found.missing or target.wins
            on = f"{len(found)} {label}" + ("" if whole else f", {found.missing} missing")
            met = ("yes" if whole else "so far") if found.meets(target) else "**no**"
            worst = _each(found) if target.wins else _worst(found)
            yield [target.measure, on, _number(found.mean()), worst, _bounds(target), met]


def _worst(found: Outcome) -> str:
    if found.failures:
        (case, reason), *more = found.failures.items()
        return f"{reason} ({case}{f', and {len(more)} more' if more else ''})"
    case = max(found.values, key=found.values.__getitem__)
    return f"{_number(found.values[case])} ({case})"


def _each(found: Outcome) -> str:
    return ", ".join(f"{_text(found, case)} ({case})" for case in found.values | found.failures)


def _text(found: Outcome, case: Case) -> str:
    star = r"\*" if case in found.shrunk else ""
    return found.failures.get(case) or _number(found.values.get(case)) + star


def _bounds(target: Target) -> str:
    if target.wins:
        return f"below 1 on {target.wins}"
    bounds = {"mean": target.mean, "worst": target.worst}
    return ", ".join(f"{kind} ≤ {bound:.3g}" for kind, bound in bounds.items() if bound < math.inf)


def _shrunk(method: str, records: Records) -> Iterator[str]:
    """Name the families that stay out of the means."""
    names: list[str] = []
    for name in EVERY:
        found = outcome(method, SHRUNK[method], records, _in_both_orders(name, records))
        names += [name] if len(found.shrunk) == len(found) > 0 else map(str, found.shrunk)
    if names:
        yield f"Solved by shrinking alone, and so left out of the means: {'; '.join(names)}."


def _in_both_orders(name: str, records: Records) -> list[Case]:
    return [Case(name, records.size, shuffled) for shuffled in (False, True)]


def _by_family(title: str, groups: list[list[Case]], records: Records) -> Iterator[str]:
    rows = []
    for cases in groups:
        cells = [_cell(method, f, records, cases) for (method, _), (_, f) in COLUMNS.items()]
        rows += [[cases[0].name, *cells]] if any(cells) else []
    if rows:
        yield f"### {title}"
        yield "As generated / shuffled. A star marks what shrinking alone solves."
        yield _table(["instance", *(heading for heading, _ in COLUMNS.values())], rows)


def _cell(method: str, figure: Figure, records: Records, cases: list[Case]) -> str:
    found = outcome(method, figure, records, cases)
    return " / ".join(_text(found, case) or "–" for case in cases) if found else ""


def _time(found: Measurement | None) -> str:
    if found is None:
        return ""
    if found.failure == TOO_SLOW:
        return f"> {_number(1000 * found.seconds)}"
    return found.failure or _number(1000 * found.seconds)


def _number(value: float | None) -> str:
    """Three digits between 1 and 10, where the targets need them, and else at least two."""
    if value is None:
        return ""
    return f"{value:,.0f}" if value >= 10 else f"{value:.2f}" if value >= 0.1 else f"{value:#.2g}"


def _table(header: list[str], rows: Iterable[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
