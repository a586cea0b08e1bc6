"""Draw algorithm.png: three potentials from a run of the paper's schedule on a small network."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import balanceflow as bf

NAMES = "sabcdt"
TAILS, HEADS = np.array([0, 0, 1, 1, 2, 3, 3, 4, 4]), np.array([1, 2, 2, 3, 4, 4, 5, 5, 1])
CAPACITIES = np.array([9, 7, 6, 2, 3, 5, 8, 9, 4])

found = bf.pseudo_circulation(bf.Network(TAILS, HEADS, CAPACITIES), 0, 5, schedule="paper")
trace = found.trace
figure, panels = plt.subplots(1, 3, figsize=(11, 3.8), sharey=True, layout="constrained")
for panel, index in zip(panels, (0, len(trace) // 3, -1), strict=True):
    y = trace.potentials[index].sum(axis=1)
    y -= y[5]
    flow = 1 / (np.maximum(y[HEADS] - y[TAILS], 0) + 1 / CAPACITIES)
    anchored = found.anchors / (y[0] + 1 / found.anchor_capacity)
    colours = np.where(flow < CAPACITIES * (1 - 1e-9), "tab:blue", "tab:red")
    for tail, head, amount, colour in zip(TAILS, HEADS, flow, colours, strict=True):
        style = {"arrowstyle": "-|>", "lw": amount / 2.5, "color": colour, "shrinkA": 9}
        style |= {"shrinkB": 9, "connectionstyle": "arc3,rad=-0.3"}
        panel.annotate("", (head, y[head]), (tail, y[tail]), arrowprops=style)
    for node, name in enumerate(NAMES):
        box = {"boxstyle": "circle", "facecolor": "white"}
        panel.text(node, y[node], name, ha="center", va="center", bbox=box)
    panel.set_title(
        f"{trace.steps[index]:,} toggles: energy {trace.energy[index]:.0f}\n"
        f"the anchors, t to s, carry {anchored:.1f}"
    )
    panel.set(xlim=(-0.5, 5.5), xticks=[])
panels[0].set(ylabel="potential y", ylim=(y.min() - 0.35, y.max() + 0.35))
panels[0].plot([], [], color="tab:red", label="level or downhill: full")
panels[0].plot([], [], color="tab:blue", label="uphill: throttled")
panels[0].legend(loc="upper left", frameon=False)
figure.savefig(Path(__file__).with_name("algorithm.png"), dpi=80)
