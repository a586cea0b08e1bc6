"""What the questions share: which networks they take, and how they call an engine."""

import math
import warnings
from dataclasses import dataclass, replace

import numpy as np

from balanceflow.core import Amounts, Answer, Mask, Nodes, Options
from balanceflow.cuts.units import Scale, in_integers
from balanceflow.errors import InputError, UnboundedError
from balanceflow.graph.threads import raise_if_stopped
from balanceflow.inputs.model import Model
from balanceflow.inputs.topology import Terminals, Topology
from balanceflow.network import Network, model_of
from balanceflow.reductions import integers
from balanceflow.reductions.digraph import Digraph, InfinitePath, both_ways
from balanceflow.reductions.runner import Runner

# The cut tree numbers two stand-ins per node as well, in 32 bits.
_MOST_NODES = 2**29
# Enough to hide the cost of a call to a kernel, and of a report of progress.
_NODES_PER_REPORT = 1024
# Multiples of 2^32 / φ are spread evenly, so nodes in their order halve a chain time and again.
_GOLDEN = 0x9E3779B1


def plain_model(network: Network, question: str) -> Model:
    """Return the model of a network in which a cut is the arcs that leave a set of nodes."""
    model = model_of(network)
    if model.limits is not None:
        raise InputError(
            f"{question} takes no node capacities, since its cuts are sets of arcs: "
            "split each such node into two, joined by an arc"
        )
    if model.lower_bounds is not None and model.lower_bounds.any():
        raise InputError(f"{question} takes no lower bounds")
    if network.num_nodes > _MOST_NODES:
        raise InputError(
            f"{question} takes at most {_MOST_NODES} nodes, not {network.num_nodes}: "
            "Network.from_columns leaves out the ids that no arc has"
        )
    return model


def all_pairs_model(network: Network, question: str) -> Model:
    """As `plain_model`. A graph with only a `weight` would otherwise get infinity in silence."""
    model = plain_model(network, question)
    if len(model.capacities) and model.capacities.min() == math.inf:
        hint = "Network.from_networkx reads 'capacity', unless given another attribute or a default"
        warnings.warn(f"every capacity is infinite: {hint}", stacklevel=3)
    return model


def exact_arcs(model: Model) -> tuple[Nodes, Nodes, Amounts, Scale]:
    """Return the tails, heads and capacities for an engine, and the scale of those."""
    capacities, scale = in_integers(model)
    return *one_way(model.topology), per_arc(model.topology, capacities), scale


def one_way(topology: Topology) -> tuple[Nodes, Nodes]:
    """Return the arcs. Those of an undirected network are followed by their opposites."""
    ends = topology.tails, topology.heads
    return both_ways(*ends) if topology.undirected else ends


def per_arc(topology: Topology, values: Amounts) -> Amounts:
    """Lay out a value per edge for the arcs of `one_way`."""
    return np.tile(values, 2) if topology.undirected else values


def between(
    topology: Topology, source: Terminals, sink: Terminals, infinite: Mask
) -> tuple[Digraph, Nodes]:
    """Merge the sources, and the sinks. Return the graph, and each node's place in it."""
    sources, sinks = topology.terminals(source, sink)
    merged = np.arange(topology.num_nodes, dtype=np.int32)
    merged[sources], merged[sinks] = sources[0], sinks[0]
    tails, heads = one_way(topology)
    ends = (merged[tails], merged[heads]) if len(sources) + len(sinks) > 2 else (tails, heads)
    marked = per_arc(topology, infinite) if infinite.any() else None
    graph = Digraph(*ends, len(merged), sources[0], sinks[0], marked)
    try:
        graph.finite_cut()
    except InfinitePath as path:
        (arcs,) = path.args
        raise UnboundedError(topology.labels(np.append(tails[arcs[0]], heads[arcs]))) from None
    return graph, merged


def one_of_many(graph: Digraph, capacities: Amounts, options: Options) -> Answer:
    """Find the smallest source side of a minimum cut exactly, without a report of progress."""
    raise_if_stopped()
    return integers.solve(graph, capacities, Runner(replace(options, progress=None), False))


def spread_out(size: int) -> Nodes:
    """Return all nodes in a fixed order that favours no part of the network."""
    return np.argsort(np.arange(size, dtype=np.uint32) * np.uint32(_GOLDEN)).astype(np.int32)


def in_batches(nodes: Nodes) -> list[Nodes]:
    return np.array_split(nodes, len(nodes) // _NODES_PER_REPORT + 1)


@dataclass(slots=True)
class Tally:
    """Counts the nodes that are done, and reports each step."""

    options: Options
    total: int
    done: int = 0
    steps: int = 0

    def add(self, nodes: int) -> None:
        raise_if_stopped()
        self.steps, self.done = self.steps + 1, self.done + nodes
        if self.options.progress is not None:
            self.options.progress(self.steps, self.done, self.total)
