"""Separate shapes from a noisy background, and draw the result in segment_image.png.

Each pixel pays for differing from the brightness of its label, and each pair of neighbours pays
for having two labels. The cheapest labelling is a minimum cut.
"""

import matplotlib.pyplot as plt
import numpy as np

import balanceflow as bf

NOISE = 0.6
BORDER_COST = 0.7

rows, columns = np.mgrid[:90, :120]
ring = abs(np.hypot(rows - 45, columns - 40) - 24) < 8
bar = (abs(rows - 45) < 30) & (abs(columns - 96) < 10)
truth = ring | bar
image = truth + np.random.default_rng(0).normal(0, NOISE, truth.shape)

# A pixel on the source side is a shape. It cuts its arc to the sink, and so pays that capacity.
problem = bf.grid(
    source_capacities=image**2, sink_capacities=(image - 1) ** 2, neighbour_capacities=BORDER_COST
)
shapes = bf.min_cut(*problem).source_side[:-2].reshape(image.shape)

panels = {"noisy image": image, "threshold": image > 0.5, "minimum cut": shapes}
for name in "threshold", "minimum cut":
    print(f"{name}: {np.mean(panels[name] == truth):.0%} of the pixels are right")

figure, axes = plt.subplots(1, 3, figsize=(7.2, 2.2), layout="constrained")
for panel, (title, pixels) in zip(axes, panels.items(), strict=True):
    panel.imshow(pixels, cmap="gray", interpolation="nearest")
    panel.set(title=title, xticks=[], yticks=[])
figure.savefig("segment_image.png", dpi=90)
