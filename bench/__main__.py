"""The command behind `make bench`."""

import shutil
from collections.abc import Callable, Collection
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeAlias

import click

from balanceflow_verify.families import HELD_OUT
from bench import choices, cuts, grids
from bench.calls import method_of
from bench.cases import Shelf
from bench.plot import plot
from bench.records import Records, this_machine
from bench.report import milliseconds, replace_results, summary
from bench.run import ROWS, Plan, run
from bench.targets import EVERY, TARGETS

Command: TypeAlias = Callable[..., Any]


def _names(
    flag: str, choices: Collection[str], about: str, default: str = "all"
) -> Callable[[Command], Command]:
    def split(_context: click.Context, _option: click.Parameter, text: str) -> list[str]:
        every = [name for name in choices if name != grids.HUGE]
        names = [name for part in text.split(",") for name in (every if part == "all" else [part])]
        return [click.Choice(choices)(name) for name in names if name]

    return click.option(
        flag, default=default, callback=split, help=f"{about}: {', '.join(choices)}."
    )


@click.command(context_settings={"show_default": True})
@click.argument("files", nargs=-1, type=click.Path(exists=True, path_type=Path))
@_names("--methods", TARGETS, "Whose targets to measure")
@_names("--rows", ROWS, "Which of them")
@_names("--families", EVERY, "On which families")
@_names("--huge", EVERY, "Run the paper's engine and OR-Tools at ten times the size on", "")
@_names("--grids", grids.CASES, "Measure these grids, and nothing else", "")
@click.option("--held-out", is_flag=True, help="Add the families that nobody may tune on.")
@click.option("--shuffled/--no-shuffled", default=True, help="Run each family shuffled too.")
@click.option("--size", default=1e6, type=click.FloatRange(min=1000), help="Arcs, for the targets.")
@click.option("--seed", default=1, help="For the families.")
@click.option("--limit", default=30.0, type=click.FloatRange(min=0.001), help="Seconds per call.")
@click.option("--resume", is_flag=True, help="Keep our stored measurements, as the peers' are.")
@click.option("--report", is_flag=True, help="Measure nothing: remake the tables and the picture.")
@click.option("--cuts", is_flag=True, help="Measure the targets of the many cuts, and only those.")
@click.option("--choices", is_flag=True, help="Compare auto with our engines on drawn graphs only.")
@click.option("--output", default="build/bench", type=Path, help="Folder for all that is written.")
@click.option("--docs", is_flag=True, help="Put the tables and the picture in docs/ as well.")
def main(files: tuple[Path, ...], output: Path, **given: Any) -> None:
    """Time the engines and their peers on generated families and on FILES, and check each answer.

    FILES are DIMACS files or folders of them. Lists are separated by commas, and may be empty.
    The tables show all that is stored in the output folder, from this run and from earlier ones.
    """
    if given["grids"]:
        grids.report(given["grids"], given["limit"], output, docs=given["docs"])
        return
    if given["cuts"]:
        cuts.run(given["seed"], given["size"] / 1e6, output, given["docs"])
        return
    if given["choices"]:
        choices.run(given["seed"], int(given["size"]), output, given["docs"])
        return
    store = output / "measurements.json"
    if not given["report"]:
        _measure(files, _records(store, given), given)
    if not store.exists():
        raise click.UsageError(f"nothing has been measured: there is no {store}")
    records = Records.load(store)
    tables = summary(records)
    text = f"{milliseconds(records)}\n{tables}"
    click.echo(text, nl=False)
    (output / "benchmarks.md").write_text(text, encoding="utf-8")
    plot(records, output / "benchmarks.png")
    if faults := records.faults():
        raise click.ClickException("\n".join(faults))
    if given["docs"]:
        replace_results(Path("docs/benchmarks.md"), tables)
        shutil.copy(output / "benchmarks.png", "docs")


def _records(store: Path, given: dict[str, Any]) -> Records:
    """Open the store for this run. Unless it resumes, its methods' calls are measured anew."""
    store.parent.mkdir(parents=True, exist_ok=True)
    records = Records(store, this_machine(), given["seed"], int(given["size"]), given["limit"])
    if store.exists():
        earlier = Records.load(store)
        if (earlier.machine, earlier.seed) != (records.machine, records.seed):
            raise click.UsageError(
                f"{store} is for seed {earlier.seed} on {earlier.machine}: "
                "delete it, or choose another --output"
            )
        records.rows, records.ratios = earlier.rows, earlier.ratios
        renewed = () if given["resume"] else given["methods"]
        records.stale = {key for key in earlier.own_calls() if method_of(key[1]) in renewed}
    return records


def _measure(files: tuple[Path, ...], records: Records, given: dict[str, Any]) -> None:
    paths = [p for file in files for p in (sorted(file.iterdir()) if file.is_dir() else [file])]
    families = [*given["families"], *(HELD_OUT if given["held_out"] else ())]
    plan = Plan(given["methods"], families, given["rows"], given["huge"], given["shuffled"])
    with TemporaryDirectory() as scratch:
        run(plan, records, Shelf(Path(scratch), records.seed, paths))


if __name__ == "__main__":
    main()
