"""The picture of an audit. It needs Matplotlib, which is optional."""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from balanceflow_verify.audit import BETA, AuditReport, RoundReport

# More rounds than this would make the legend hide the curves.
NAMED_ROUNDS = 6


def draw(report: AuditReport, title: str, file_format: str) -> bytes:
    """Energy, the worst cut ratio against β, and the flow closing on the cut bound."""
    figure = Figure(figsize=(12, 3.9), dpi=110, layout="constrained")
    energy, ratio, flow = figure.subplots(1, 3)
    figure.suptitle(f"{title}: {report.message[:100]}", parse_math=False)
    for number, played in enumerate(report.rounds, 1):
        _draw_energy(energy, played, f"round {number}" if number <= NAMED_ROUNDS else None)
        _draw_ratio(ratio, played)
    energy.set(title="Energy", xlabel="step", ylabel="energy above the round's last", yscale="log")
    ratio.axhline(BETA - 1, color="black", linestyle="--", label=f"β = {BETA:g}")
    ratio.set(title="Worst cut found", xlabel="step", ylabel="outflow ÷ inflow − 1", yscale="log")
    _draw_flow(flow, report.rounds)
    for axes in figure.axes:
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(frameon=False)
    picture = io.BytesIO()
    figure.savefig(picture, format=file_format)
    return picture.getvalue()


def _draw_energy(axes: Axes, played: RoundReport, label: str | None) -> None:
    steps, energies = np.transpose(played.energy.energies)
    above = energies - energies[-1]
    axes.plot(steps[above > 0], above[above > 0], label=label)


def _draw_ratio(axes: Axes, played: RoundReport) -> None:
    """The dot is the last step, whose cuts were searched hardest."""
    points = {**dict(played.ratios), played.energy.steps: played.balance.ratio}
    excess = np.maximum(np.array(list(points.values())) - 1, np.finfo(float).eps)
    axes.plot(list(points), excess, marker="o", markevery=[-1])


def _draw_flow(axes: Axes, rounds: tuple[RoundReport, ...]) -> None:
    bounds = [played.upper_bound / (played.maximum or 1) for played in rounds]
    values = [played.value / (played.maximum or 1) for played in rounds]
    axes.plot(range(1, len(rounds) + 1), bounds, "v--", color="dimgray", label="cut bound")
    axes.plot([0, *values], "o-", color="black", label="flow")
    for number, played in enumerate(rounds[:NAMED_ROUNDS], 1):
        gap = f"gap {played.upper_bound - played.value:.3g}"
        place = number, values[number - 1]
        axes.annotate(gap, place, (0, -16), textcoords="offset points", ha="center", size="small")
    axes.set(title="Flow and cut bound", xlabel="round", ylabel="share of the maximum")
    axes.margins(x=0.1)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
