"""Time against size, on logarithmic axes, one panel per family."""

import math
from pathlib import Path

from matplotlib.figure import Figure

from bench.cases import SMALL
from bench.run import AGAIN, CUT, Results
from bench.solvers import PEERS

COLUMNS = 3
# Our engines that are not chosen by default would crowd the picture.
SHOWN = ("auto", CUT, AGAIN, "balance", *PEERS)


def plot(results: Results, path: Path) -> None:
    cases = [case for case in results if (case.size or 0) > SMALL]
    families = list(dict.fromkeys(case.name for case in cases))
    if not families:
        return
    rows = math.ceil(len(families) / COLUMNS)
    figure = Figure(figsize=(4 * COLUMNS, 3 * rows + 0.6), layout="constrained")
    for place, family in enumerate(families, start=1):
        axes = figure.add_subplot(rows, COLUMNS, place, title=family, xscale="log", yscale="log")
        own = [case for case in cases if case.name == family]
        for colour, name in enumerate(SHOWN):
            if name in results[own[0]]:
                done = [case for case in own if not results[case][name].failure]
                arcs, seconds = [c.arcs for c in done], [results[c][name].seconds for c in done]
                style = ".--" if name in PEERS else "o-"
                axes.plot(arcs, seconds, style, color=f"C{colour}", label=name, markersize=4)
        axes.grid(alpha=0.3)
    figure.supylabel("seconds")
    figure.supxlabel("arcs")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=5)
    figure.savefig(path, dpi=80)
