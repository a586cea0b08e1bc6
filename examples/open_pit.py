"""Find the most profitable open pit in a section of ground, and draw it in open_pit.png.

A block can be dug only with the three blocks above it. The source pays for ore, waste pays the
sink, and infinite arcs keep the slope. The source side of a minimum cut is the best pit.
"""

import matplotlib.pyplot as plt
import numpy as np

import balanceflow as bf

DIGGING_COST = 10

depth, east = np.mgrid[:30, :90]
ore = 75 * np.exp(-((east - 32 - depth / 2) ** 2) / 60 - (depth - 14) ** 2 / 50)
ore += 40 * np.exp(-((east - 72) ** 2) / 20 - (depth - 23) ** 2 / 12)
profit = np.round(ore).ravel() - DIGGING_COST

blocks = np.arange(depth.size).reshape(depth.shape)
source, sink = blocks.size, blocks.size + 1
below = np.concatenate([blocks[1:], blocks[1:, 1:], blocks[1:, :-1]], axis=None)
above = np.concatenate([blocks[:-1], blocks[:-1, :-1], blocks[:-1, 1:]], axis=None)
network = bf.Network(
    tails=np.append(below, np.where(profit > 0, source, blocks.ravel())),
    heads=np.append(above, np.where(profit > 0, blocks.ravel(), sink)),
    capacities=np.append(np.full(len(below), np.inf), abs(profit)),
)
pit = bf.min_cut(network, source, sink).source_side[:-2]
print(f"dig {pit.sum()} of {pit.size} blocks, for a profit of {profit[pit].sum():.0f}")

figure, axes = plt.subplots(figsize=(7.2, 2.6), layout="constrained")
picture = axes.imshow(profit.reshape(depth.shape), cmap="YlOrBr", interpolation="nearest")
floor = pit.reshape(depth.shape).sum(axis=0)
axes.stairs(floor - 0.5, np.arange(len(floor) + 1) - 0.5, baseline=None, color="black", lw=1.5)
axes.set(title="The best pit leaves the deep ore on the right", ylabel="depth in blocks", xticks=[])
figure.colorbar(picture, label="profit per block", shrink=0.8)
figure.savefig("open_pit.png", dpi=90)
