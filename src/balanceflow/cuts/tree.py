"""The cut tree: a minimum cut for every pair of nodes, in one tree."""

from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Generic

import numpy as np

from balanceflow.core import Amounts, Nodes, Options, Progress, Schedule
from balanceflow.cuts.asking import (
    Tally,
    all_pairs_model,
    exact_arcs,
    in_batches,
    one_of_many,
    spread_out,
)
from balanceflow.cuts.cut import Cut, ReadOnly
from balanceflow.cuts.gomory_hu import Pieces
from balanceflow.cuts.graph import Graph, components
from balanceflow.cuts.units import Scale, in_words, kind_of
from balanceflow.errors import InputError
from balanceflow.graph.decomposition import search_tree
from balanceflow.hints import Number, Number_co
from balanceflow.inputs.columns import MAX_CAPACITY
from balanceflow.inputs.model import Model
from balanceflow.inputs.symmetry import is_symmetric
from balanceflow.inputs.topology import Topology
from balanceflow.network import Network, model_of
from balanceflow.reductions.digraph import Digraph, both_ways
from balanceflow.solve import checked_options

if TYPE_CHECKING:
    import networkx


@dataclass(frozen=True, eq=False, repr=False)
class CutTree(ReadOnly, Generic[Number_co]):
    """A Gomory-Hu tree. The lightest edge between two nodes parts it into their minimum cut.

    By index, node v is joined to `parents[v]` by an edge of `values[v]`. Node 0 is the root, and
    has -1 and 0 there.
    """

    network: Network
    parents: Nodes
    values: Amounts

    _PICKLED: ClassVar[tuple[str, ...]] = ("network", "parents", "values")

    @property
    def edges(self) -> list[tuple[Any, Any, Number_co]]:
        """The (node, parent, value) of each edge."""
        labels = model_of(self.network).topology.labels
        nodes, parents = labels(np.arange(1, len(self.parents))), labels(self.parents[1:])
        return list(zip(nodes, parents, self.values[1:].tolist(), strict=True))

    def value(self, source: Hashable, sink: Hashable) -> Number_co:
        """Return the value of a minimum cut between two nodes."""
        value: Number_co = self.values.item(self._lightest(source, sink))
        return value

    def min_cut(self, source: Hashable, sink: Hashable) -> Cut[Number_co]:
        """Return a minimum cut between two nodes. Its source side need not be the smallest."""
        lightest, nodes = self._lightest(source, sink), np.arange(len(self.parents), dtype=np.int32)
        kept = (nodes != lightest) & (self.parents >= 0)
        part, _ = components(nodes[kept], self.parents[kept], len(nodes))
        side = part == part[self.network.index(source)]
        return Cut(self.network, self.values.item(lightest), side)

    def to_networkx(self) -> "networkx.Graph[Any]":
        """Return the tree as `networkx.gomory_hu_tree` does, with each value as a `weight`."""
        import networkx

        graph: networkx.Graph[Any] = networkx.Graph()
        graph.add_nodes_from(self.network.names or range(len(self.parents)))
        graph.add_edges_from((node, up, {"weight": value}) for node, up, value in self.edges)
        return graph

    def __repr__(self) -> str:
        return f"CutTree({len(self.parents)} nodes)"

    @cached_property
    def _depths(self) -> list[int]:
        depths, above = (self.parents >= 0).astype(np.intp), np.maximum(self.parents, 0)
        while above.any():
            depths, above = depths + depths[above], above[above]
        found: list[int] = depths.tolist()
        return found

    def _lightest(self, source: Hashable, sink: Hashable) -> int:
        """Return the lower end of the lightest edge on the path between two nodes."""
        topology, depths, path = model_of(self.network).topology, self._depths, []
        one, other = topology.index(source, "source"), topology.index(sink, "sink")
        if one == other:
            raise InputError(f"the source and the sink are the same node: {source!r}")
        while one != other:
            if depths[one] < depths[other]:
                one, other = other, one
            path.append(one)
            one = self.parents.item(one)
        return min(path, key=self.values.item)


def cut_tree(
    network: Network[Number],
    *,
    method: str = "auto",
    schedule: Schedule = "sweep",
    threads: int | None = None,
    progress: Progress | None = None,
) -> CutTree[Number]:
    """Return a Gomory-Hu tree of an undirected network, connected or not.

    >>> tree = cut_tree(Network([0, 1, 2, 2], [1, 2, 0, 3], [4, 1, 2, 5], undirected=True))
    >>> tree.value(0, 1), tree.value(0, 3), tree.min_cut(0, 3).source_nodes
    (5, 3, [0, 1])

    A directed network will do if each arc has an equal opposite, as from a symmetric matrix.

    Args:
        method: "auto" finds each cut by a local search. An engine's name makes that engine solve
            the whole network once per node, with `schedule` and `threads` as for `max_flow`.
        progress: Called now and then with the step, the nodes that are done, and their total.
    """
    options = checked_options(method, schedule, threads, progress)
    model = _as_edges(all_pairs_model(network, "a cut tree"))
    local = _by_pieces(model, options) if options.method == "auto" else None
    parents, counts, scale = local or _by_engine(model, options)
    values = list(map(scale.number, counts))
    plain = scale.kind is float or (scale.kind is int and max(values, default=0) <= MAX_CAPACITY)
    dtype = object if not plain else np.float64 if scale.kind is float else np.int64
    return CutTree(network, parents, np.array(values, dtype))


def _as_edges(model: Model) -> Model:
    """Take each pair of opposite arcs for one edge."""
    arcs = model.topology
    if arcs.undirected:
        return model
    if not is_symmetric(arcs.tails, arcs.heads, model.capacities):
        raise InputError(
            "a cut tree needs an undirected network, since no tree holds the cuts of a directed "
            "one: give undirected=True if flow may use each arc both ways"
        )
    once = arcs.tails < arcs.heads
    edges = Topology(arcs.tails[once], arcs.heads[once], arcs.num_nodes, True, None)
    return Model(edges, model.capacities[once], model.rational)


def _by_pieces(model: Model, options: Options) -> tuple[Nodes, list[int], Scale] | None:
    """Return each node's parent and value, unless the capacities take more than two words."""
    if not (found := in_words(model.capacities, kind_of(model))):
        return None
    (words, scale), arcs, size = found, model.topology, model.topology.num_nodes
    # With near nodes numbered alike, a local search stays in the processor's cache.
    by_number = Graph(arcs.tails, arcs.heads, words, size, True).search_order()
    number, order = np.argsort(by_number).astype(np.int32), spread_out(size)
    pieces = Pieces(Graph(number[arcs.tails], number[arcs.heads], words, size, True), order)
    # Nodes take turns. One that went on until it was alone would have ever further to search.
    waiting, tally = deque(in_batches(order)), Tally(options, size)
    while waiting:
        nodes = waiting.popleft()
        if len(left := nodes[pieces.cut_each(nodes)]):
            waiting.append(left)
        tally.add(len(nodes) - len(left))
    ends, counts = pieces.forest()
    if not all(map(scale.resolves, counts)):
        return None
    return *_rooted(by_number[ends], counts, size), scale


def _rooted(ends: Nodes, counts: list[int], size: int) -> tuple[Nodes, list[int]]:
    """Hang a forest from node 0, joining its other trees on by edges of no value."""
    if not size:
        return np.zeros(0, np.int32), []
    tails, heads = np.ascontiguousarray(ends.T)
    roots = np.unique(components(tails, heads, size)[0], return_index=True)[1].astype(np.int32)
    tails, heads = both_ways(np.append(tails, roots), np.append(heads, np.zeros_like(roots)))
    arrival = search_tree(tails, heads, np.ones(len(tails), bool), size, 0)
    parents, by_arc = tails[arrival], (counts + [0] * len(roots)) * 2
    parents[0] = -1
    return parents, [0, *(by_arc[arc] for arc in arrival[1:].tolist())]


def _by_engine(model: Model, options: Options) -> tuple[Nodes, list[int], Scale]:
    """Gusfield's method (1990), which needs no contraction."""
    (tails, heads, capacities, scale), size = exact_arcs(model), model.topology.num_nodes
    parents, counts, tally = np.zeros(size, np.int32), [0] * size, Tally(options, size - 1)
    parents[:1] = -1
    for node in range(1, size):
        parent = parents.item(node)
        cut = one_of_many(Digraph(tails, heads, size, node, parent), capacities, options)
        parents[cut.source_side & (parents == parent)] = node
        parents[node], counts[node] = parent, cut.value
        if parent and cut.source_side[parents[parent]]:
            parents[node], parents[parent] = parents[parent], node
            counts[node], counts[parent] = counts[parent], cut.value
        tally.add(1)
    return parents, counts, scale
