"""Measure how well `"auto"` chooses on drawn graphs: `make bench ARGS=--choices`."""

import math
import statistics
import time
from pathlib import Path

import numpy as np

import balanceflow as bf
from balanceflow.classic.engine import ClassicalEngine
from balanceflow.core import Instance as Problem
from balanceflow.core import Options
from balanceflow_verify.instance import Instance
from bench.drawn import drawn
from bench.records import this_machine
from bench.report import replace_results

START, END = "<!-- choices -->", "<!-- end of choices -->"

GRAPHS, REPEATS = 300, 3
RIVALS = ("pseudoflow", "ibfs", "push_relabel")
# An engine is not timed if it needs so many times the work of "auto", and so many passes.
HOPELESS, FEWEST_PASSES = 2, 8
# A ratio above this counts as a miss.
MISS = 1.4


def run(seed: int, arcs: int, output: Path, docs: bool) -> None:
    """Print the table, store it in the folder `output`, and if `docs` in the manual too."""
    ratios = []
    for number in range(GRAPHS):
        name, instance = drawn(arcs, GRAPHS * seed + number)
        ratios.append((against_best_engine(instance), name))
        print(f"{ratios[-1][0]:.2f} {name}", flush=True)
    text = f"Measured on {this_machine()}.\n\n{table(ratios, arcs)}"
    print(text, end="")
    output.mkdir(parents=True, exist_ok=True)
    (output / "choices.md").write_text(text, encoding="utf-8")
    if docs:
        replace_results(Path("docs/benchmarks.md"), text, START, END)


def table(ratios: list[tuple[float, str]], arcs: int) -> str:
    worst, name = max(ratios)
    mean = statistics.geometric_mean(ratio for ratio, _ in ratios)
    misses = sum(ratio > MISS for ratio, _ in ratios)
    return (
        f"| measure | on | geometric mean | above {MISS} | worst |\n"
        "| --- | --- | --- | --- | --- |\n"
        f"| `max_flow` ÷ our best engine | {len(ratios)} graphs of about {arcs:,} arcs "
        f"| {mean:.2f} | {misses} | {worst:.2f} ({name}) |\n"
    )


def against_best_engine(instance: Instance) -> float:
    """The time of "auto" over the least of all methods, its own included."""
    first = _solve(instance, "auto")
    passes = max(FEWEST_PASSES, HOPELESS * first.stats.edge_visits / len(instance.tails))
    methods = ["auto", *(rival for rival in RIVALS if _finishes(instance, rival, passes))]
    seconds = dict.fromkeys(methods, math.inf)
    for method in methods * REPEATS:
        start = time.perf_counter()
        value = _solve(instance, method).value
        seconds[method] = min(seconds[method], time.perf_counter() - start)
        if value != first.value:
            raise RuntimeError(f"{method} found {value}, and auto {first.value}")
    return seconds["auto"] / min(seconds.values())


def _solve(instance: Instance, method: str) -> bf.MaxFlow:
    network = bf.Network(
        instance.tails, instance.heads, instance.capacities, num_nodes=instance.num_nodes
    )
    return bf.max_flow(network, instance.source, instance.sink, method=method)


def _finishes(instance: Instance, method: str, passes: float) -> bool:
    arcs = instance.tails, instance.heads, np.array(instance.capacities)
    engine = ClassicalEngine(
        Problem(*arcs, instance.num_nodes, instance.source, instance.sink), False
    )
    return engine.solve_within(passes, Options(method), False) is not None
