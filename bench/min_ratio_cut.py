"""Measure `MinRatioCut`: its work per operation, and its α against the exact min-ratio cut.

Run it as `python -m bench.min_ratio_cut`. Weights and gradients are those that the paper's
algorithm meets: the flows of potentials taken from a descent on each family.
"""

import time

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

import balanceflow as bf
from balanceflow_verify.families import DESIGN_FAMILIES, FAMILIES

WORK_SIZES = (10**3, 10**4, 10**5, 10**6)
ALPHA_SIZES = (10**3, 10**4, 10**5)
STATES = 6
THRESHOLD = 1 / 24  # the paper's Δ at ε = 1/3 and α = 1


def states(family, arcs):
    """Yield the ends, weights and gradient at evenly spaced steps of a descent."""
    made = FAMILIES[family](arcs, 1)
    network = bf.Network(made.tails, made.heads, made.capacities, made.num_nodes)
    found = bf.pseudo_circulation(network, made.source, made.sink)
    kept = (found.flow > 0) & (made.tails != made.heads)
    ends = np.vstack([np.column_stack([made.tails, made.heads])[kept], [made.sink, made.source]])
    capacities = np.append(made.capacities[kept], found.anchor_capacity)
    potentials = found.trace.potentials.sum(axis=2)
    for y in potentials[np.linspace(0, len(potentials) - 1, STATES).astype(int)]:
        weights = 1 / (np.maximum(y[ends[:, 1]] - y[ends[:, 0]], 0) + 1 / capacities)
        weights[-1] *= found.anchors
        outflow, inflow = (np.bincount(end, weights, made.num_nodes) for end in ends.T)
        gradient = outflow - inflow
        gradient[made.source] -= gradient.sum()
        yield ends, weights, gradient


def least_ratio(ends, weights, gradient, ratio):
    """Dinkelbach's method from a known `ratio`: each minimum cut of g - ratio·u has a lower one."""
    nodes = np.arange(len(gradient))
    source, sink = len(nodes), len(nodes) + 1
    tails = np.concatenate([*ends.T, np.where(gradient < 0, source, nodes)])
    heads = np.concatenate([*ends.T[::-1], np.where(gradient < 0, nodes, sink)])
    while True:
        costs = np.concatenate([-ratio * weights, -ratio * weights, np.abs(gradient)])
        solver = SimpleMaxFlow()
        solver.add_arcs_with_capacity(tails, heads, (costs * 2**60 / costs.sum()).astype(np.int64))
        solver.solve(source, sink)
        inside = np.isin(nodes, solver.get_source_side_min_cut())
        boundary = weights[inside[ends[:, 0]] != inside[ends[:, 1]]].sum()
        if not boundary or gradient[inside].sum() / boundary > ratio * (1 + 1e-6):
            return ratio
        ratio = gradient[inside].sum() / boundary


def alpha(family, arcs):
    """The worst quotient of the least ratio and the structure's, over the states."""
    worst = 1
    for ends, weights, gradient in states(family, arcs):
        g, u = bf.MinRatioCut(ends, weights, gradient, threshold=THRESHOLD).current()
        worst = max(worst, least_ratio(ends, weights, gradient, g / u) / (g / u))
    return worst


def work(family, arcs):
    """Work and microseconds per operation, over a whole batch of updates and its rebuild."""
    made = FAMILIES[family](arcs, 1)
    kept = made.tails != made.heads
    ends, weights = np.column_stack([made.tails, made.heads])[kept], made.capacities[kept]
    cuts = bf.MinRatioCut(ends, weights, np.zeros(made.num_nodes), threshold=THRESHOLD)
    rng = np.random.default_rng(1)
    edges = rng.integers(len(ends), size=(made.num_nodes + len(ends)) // 4 + 1)
    new_weights = weights[edges] * rng.uniform(0.5, 2, len(edges))
    updates = list(zip(edges.tolist(), ends[edges].tolist(), new_weights.tolist(), strict=True))
    before, start = cuts.work, time.process_time()
    for edge, (tail, head), weight in updates:
        cuts.delete_edge(edge)
        cuts.insert_edge(tail, head, weight)
        cuts.update_gradient(tail, head, weight)
        cuts.potential(tail)
        cuts.toggle(THRESHOLD / 2 / cuts.current()[1])
    operations = 5 * len(updates)
    return (cuts.work - before) / operations, (time.process_time() - start) * 1e6 / operations


def main():
    columns = [f"work, {size:,}" for size in WORK_SIZES] + [f"α, {size:,}" for size in ALPHA_SIZES]
    print("| family |", " | ".join(columns), "|\n" + "|---" * (len(columns) + 1) + "|")
    for family in DESIGN_FAMILIES:
        cells = ["{:.0f} ({:.1f} µs)".format(*work(family, size)) for size in WORK_SIZES]
        cells += [f"{alpha(family, size):.1f}" for size in ALPHA_SIZES]
        print(f"| {family} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
