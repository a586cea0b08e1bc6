"""Measure the targets of the questions about many cuts: `make bench ARGS=--cuts`."""

import math
import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array

import balanceflow as bf
import balanceflow_verify as verify
from bench.cut_graphs import PLANTED, PRICES, SHAPES, pit, planted, undirected
from bench.measure import CONTEXT
from bench.records import this_machine
from bench.report import replace_results

START, END = "<!-- cuts -->", "<!-- end of cuts -->"

# Nodes for the comparison with igraph, the large tree and the global cut; and the pits' arcs.
TREE, LARGE_TREE, GLOBAL, PITS = 4000, 10**5, 200_000, (10**5, 10**6)
# igraph is stopped at this many times our time, which is past the target. That saves minutes.
IGRAPH_PATIENCE = 75
REPEATS = 3
# How many of the verifier's flows each answer gets.
SAMPLES = 3


class Row(NamedTuple):
    """The figures by instance. Those in `bounded` are upper bounds, since the peer was stopped."""

    measure: str
    figures: dict[str, float]
    summary: Callable[[Any], float]
    target: float
    bounded: frozenset[str] = frozenset()

    def __str__(self) -> str:
        each = (
            f"{name} {'< ' * (name in self.bounded)}{x:.3g}" for name, x in self.figures.items()
        )
        kind = "worst" if self.summary is max else "mean"
        found = self.summary(self.figures.values())
        cells = self.measure, ", ".join(each), f"{'< ' * bool(self.bounded)}{found:.3g}"
        met = "yes" if found <= self.target else "**no**"
        return f"| {' | '.join(cells)} | {kind} ≤ {self.target:g} | {met} |"


def run(seed: int, scale: float, output: Path, docs: bool) -> None:
    """Print the table, store it in the folder `output`, and if `docs` in the manual too."""
    text = f"Measured on {this_machine()}.\n\n"
    for line in _table(seed, scale):
        print(line, flush=True)
        text += f"{line}\n"
    output.mkdir(parents=True, exist_ok=True)
    (output / "cuts.md").write_text(text, encoding="utf-8")
    if docs:
        replace_results(Path("docs/benchmarks.md"), text, START, END)


def _table(seed: int, scale: float) -> Iterator[str]:
    """Yield the lines as they are measured, on instances of `scale` times the targets' sizes."""
    yield "| measure | on | result | target | met |\n| --- | --- | --- | --- | --- |"
    yield str(_against_igraph(int(TREE * scale), seed))
    nodes = int(LARGE_TREE * scale)
    seconds = {shape: _tree_seconds(undirected(shape, nodes, seed), 1) for shape in SHAPES}
    yield str(Row(f"`cut_tree`, seconds at {nodes:,} nodes", seconds, max, 120))
    nodes = int(GLOBAL * scale)
    ratios = {shape: _against_viecut(planted(shape, nodes, seed)) for shape in SHAPES}
    yield str(
        Row(f"`global_min_cut` ÷ VieCut, {nodes:,} nodes", ratios, statistics.geometric_mean, 1)
    )
    for everywhere, kind in enumerate(["open pit", "ore in every block"]):
        pits = (pit(int(arcs * scale), seed, bool(everywhere)) for arcs in PITS)
        ratios = dict(_against_one_cut(*made) for made in pits)
        yield str(Row(f"`parametric_cut` ÷ `min_cut`, {kind}", ratios, max, 20))


def _timed(call: Callable[[], Any], repeats: int = REPEATS) -> tuple[float, Any]:
    best = math.inf
    for _ in range(repeats):
        start = time.perf_counter()
        answer = call()
        best = min(best, time.perf_counter() - start)
    return best, answer


def _arrays(network: bf.Network) -> tuple[Any, ...]:
    return network.num_nodes, network.tails, network.heads, network.capacities


def _require(holds: object) -> None:
    if not holds:
        raise RuntimeError(f"a wrong answer: {holds}")


def _tree_seconds(network: bf.Network, repeats: int) -> float:
    seconds, tree = _timed(partial(bf.cut_tree, network), repeats)
    _require(verify.check_cut_tree(*_arrays(network), tree.parents, tree.values, samples=SAMPLES))
    return seconds


def _against_igraph(nodes: int, seed: int) -> Row:
    ratios, stopped = {}, set()
    for shape in SHAPES:
        network = undirected(shape, nodes, seed)
        ours = _tree_seconds(network, REPEATS)
        receiver, sender = CONTEXT.Pipe(duplex=False)
        process = CONTEXT.Process(target=_run_igraph, args=(network, sender), daemon=True)
        process.start()
        sender.close()
        receiver.recv()
        if receiver.poll(IGRAPH_PATIENCE * ours):
            ratios[shape] = ours / receiver.recv()
        else:
            ratios[shape] = 1 / IGRAPH_PATIENCE
            stopped.add(shape)
        process.kill()
        process.join()
    measure = f"`cut_tree` ÷ igraph, {nodes:,} nodes"
    return Row(measure, ratios, statistics.geometric_mean, 1 / 50, frozenset(stopped))


def _run_igraph(network: bf.Network, sender: Connection) -> None:
    import igraph

    graph = igraph.Graph(
        network.num_nodes, np.column_stack([network.tails, network.heads]).tolist()
    )
    call = partial(graph.gomory_hu_tree, network.capacities.tolist())
    sender.send(None)
    sender.send(_timed(call, 1)[0])


def _against_viecut(network: bf.Network) -> float:
    import chszlablib

    ours, cut = _timed(partial(bf.global_min_cut, network))
    size, tails, heads, weights = _arrays(network)
    half = coo_array((weights, (tails, heads)), (size, size))
    rows = (half + half.T).tocsr()
    graph = chszlablib.Graph.from_csr(rows.indptr, rows.indices, edge_weights=rows.data)
    theirs, found = _timed(partial(chszlablib.Decomposition.mincut, graph, "exact", threads=1))
    _require(cut.value == found.cut_value == weights[cut.cut_arcs].sum() == PLANTED)
    return ours / theirs


def _against_one_cut(network: bf.Network, source: int, sink: int, slopes: Any) -> tuple[str, float]:
    priced = bf.Network(network.tails, network.heads, network.capacities + 100 * slopes)
    one, cut = _timed(partial(bf.min_cut, priced, source, sink))
    ours, chain = _timed(partial(bf.parametric_cut, network, source, sink, slopes, *PRICES))
    _require(np.array_equal(chain.at(100).source_side, cut.source_side))
    return f"{network.num_arcs:,} arcs ({len(chain.breakpoints)} breakpoints)", ours / one
