"""Find the best pit for every price of ore at once, and draw them in nested_pits.png.

The source pays price × ore for a block, and digging it pays the sink. As the price rises the pit
only grows, so one parametric cut gives the price at which each block becomes worth digging.
"""

import matplotlib.pyplot as plt
import numpy as np

import balanceflow as bf

DIGGING_COST, HIGHEST_PRICE = 100, 30

row, column = np.ogrid[:32, :96]
bodies = [(70, 8, 24, 40), (85, 18, 44, 45), (75, 22, 70, 25)]  # grade, row, column, spread
grades = [g * np.exp(-((row - r) ** 2 + (column - c) ** 2) / s) for g, r, c, s in bodies]
ore = sum(grades).astype(int)

block, count = np.arange(ore.size).reshape(ore.shape), ore.size
source, sink = count, count + 1
beside = np.pad(block, ((0, 0), (1, 1)), mode="edge")
needs = np.concatenate([beside[:-1, shift : shift + 96] for shift in range(3)], axis=None)
network = bf.Network(
    tails=np.concatenate([[source] * count, block, *[block[1:]] * 3], axis=None),
    heads=np.concatenate([block, [sink] * count, needs], axis=None),
    capacities=[0] * count + [DIGGING_COST] * count + [np.inf] * len(needs),
)
slopes = np.pad(ore.ravel(), (0, network.num_arcs - count))
chain = bf.parametric_cut(network, source, sink, slopes, 0, HIGHEST_PRICE)
prices = chain.breakpoints
print(f"{len(prices)} nested pits; the first pays from a price of {prices[0]}")

price = chain.thresholds[:count].astype(float).reshape(ore.shape)
figure, axes = plt.subplots(figsize=(7.2, 2.6), layout="constrained")
picture = axes.imshow(price, cmap="viridis", interpolation="nearest")
axes.contour(ore, levels=[20], colors="tomato", linewidths=1)
axes.set(title="The pit grows with the price (ore in red)", ylabel="depth in blocks", xticks=[])
figure.colorbar(picture, label="price that pays", shrink=0.8)
figure.savefig("nested_pits.png", dpi=90)
