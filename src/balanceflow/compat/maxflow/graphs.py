"""PyMaxflow's two graph classes."""

import math
import operator
from collections import Counter
from collections.abc import Iterable
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from balanceflow.compat.maxflow.bands import Bands
from balanceflow.compat.maxflow.calls import Recorder
from balanceflow.compat.maxflow.solving import Session
from balanceflow.compat.maxflow.structures import neighbours_in, vonNeumann_structure
from balanceflow.compat.maxflow.weights import (
    as_capacities,
    as_weights,
    as_whole,
    magnitude,
    netted,
    times,
)
from balanceflow.core import Amounts, Integers, Mask, Nodes
from balanceflow.errors import InputError
from balanceflow.graph.lattice import Offset, Window, opposite, window
from balanceflow.inputs.columns import MAX_CAPACITY, MAX_NODES
from balanceflow.inputs.pickling import stamped, unstamped
from balanceflow.solve import checked_options

# In an array of nodes, this stands for one that does not exist.
_ABSENT = -1
# The list of edges starts with room for those of an image. What stays empty takes no memory.
_EDGES_PER_NODE = 2


class _Graph(Recorder):
    _DTYPE: ClassVar[type]

    def __init__(self, est_node_num: int = 0, est_edge_num: int = 0, *, method: str = "auto"):
        """The estimates are not needed. `method` chooses the engine."""
        self._method = checked_options(method, "sweep", None, None).method
        self.reset()

    def reset(self) -> None:
        """Remove all nodes and edges."""
        self._num_nodes = self._num_listed = self._num_edges = 0
        self._ends: Nodes = np.empty((0, 2), np.int32)
        self._edges: Amounts = np.empty((0, 2), self._DTYPE)
        self._terminals: Amounts = np.empty((2, 0), self._DTYPE)
        self._segments: Mask = np.empty(0, bool)
        self._bands, self._session = Bands(self._DTYPE), Session(self._method)
        self._make_room(0, 0)

    def copy(self) -> Self:
        """Return an independent graph in the same state."""
        twin = type(self)(method=self._method)
        twin._ends = self._ends[: self._num_listed].copy()
        twin._edges = self._edges[: self._num_listed].copy()
        for name in "_terminals", "_segments", "_bands", "_session":
            setattr(twin, name, getattr(self, name).copy())
        twin._num_nodes, twin._num_listed = self._num_nodes, self._num_listed
        twin._num_edges = self._num_edges
        twin._make_room(0, 0)
        return twin

    def add_nodes(self, num_nodes: int) -> Integers:
        """Add nodes, and return their numbers."""
        first, count = self._num_nodes, _count(num_nodes)
        if not 0 <= count <= MAX_NODES - 2 - first:
            raise InputError(f"cannot add {count} nodes: a graph has 0 to {MAX_NODES - 2}")
        if first + count > self._terminals.shape[1]:
            self._make_room(count, 0)
        self._num_nodes += count
        return np.arange(first, first + count, dtype=np.int64)

    def add_grid_nodes(self, shape: Any) -> Integers:
        """Add nodes, and return their numbers in an array of this shape."""
        lengths = np.broadcast_shapes(shape)
        return self.add_nodes(math.prod(lengths)).reshape(lengths)

    def add_edges(
        self, i: ArrayLike, j: ArrayLike, capacity: ArrayLike, rev_capacity: ArrayLike
    ) -> None:
        """Do `add_edge` for each entry of the arrays, which have one size or else broadcast."""
        columns = [self._nodes(i), self._nodes(j)]
        columns += [as_capacities(given, self._DTYPE) for given in (capacity, rev_capacity)]
        if len({column.size for column in columns if column.ndim}) == 1:
            columns = [column.ravel() for column in columns]
        self._list(*np.broadcast_arrays(*columns))

    def add_grid_edges(
        self,
        nodeids: ArrayLike,
        weights: ArrayLike = 1,
        structure: ArrayLike | None = None,
        symmetric: bool = False,
        periodic: ArrayLike = False,
    ) -> None:
        """Add an arc from each node to each neighbour in `structure`, and back if `symmetric`.

        Its capacity is the node's weight times the structure's entry. Along a `periodic` axis,
        the last node is next to the first. The weight of a node without such an arc is ignored.
        """
        nodes, cells = self._cells(nodeids)
        wraps = np.broadcast_to(np.asarray(periodic, bool), nodes.ndim)
        if structure is None:
            structure = vonNeumann_structure(nodes.ndim, directed=bool(symmetric))
        factors = dict(neighbours_in(structure, nodes.ndim))
        weights = as_weights(weights, self._DTYPE)
        np.broadcast_to(weights, nodes.shape)  # refuses another shape
        if not weights.min(initial=0) >= 0:
            used = np.where(_has_arcs(nodes, factors, wraps), weights, 0)
            weights = as_capacities(used, self._DTYPE)
        arcs = [(offset, times(weights, factor)) for offset, factor in factors.items()]
        for offset, capacities in arcs:
            spread = np.broadcast_to(capacities, nodes.shape)
            self._add_offset(nodes, cells, offset, spread, bool(symmetric), wraps)

    def add_grid_tedges(
        self, nodeids: ArrayLike, sourcecaps: ArrayLike, sinkcaps: ArrayLike
    ) -> None:
        """Do `add_tedge` for each entry of the arrays."""
        nodes, cells = self._cells(nodeids)
        given = [as_weights(weights, self._DTYPE) for weights in (sourcecaps, sinkcaps)]
        spread = [np.broadcast_to(weights, nodes.shape) for weights in given]
        used = given if cells else [weights[nodes != _ABSENT] for weights in spread]
        if not all(weights.min(initial=0) > -math.inf for weights in used):
            raise InputError("a terminal weight is NaN or minus infinity")
        if self._DTYPE is np.int64 and self._could_overflow(nodes, used):
            for call in zip(*(column.ravel().tolist() for column in (nodes, *spread)), strict=True):
                self.add_tedge(*call)
            return
        for held, weights in zip(self._terminals, used, strict=True):
            if cells:
                held[cells.start : cells.stop].reshape(nodes.shape)[...] += weights
            else:
                np.add.at(held, nodes[nodes != _ABSENT], weights)

    def maxflow(self, reuse_trees: bool = False) -> Any:
        """Return the least cost of a cut. What can be reused always is, with or without marks."""
        size, listed = self._num_nodes, self._num_listed
        source, sink, settled = self._net_terminals()
        if listed and self._bands.add_listed(self._ends[:listed], self._edges[:listed], size):
            self._num_listed = 0
        if self._num_listed or not size:
            value, self._segments = self._session.solve_listed(*self._all_edges(), source, sink)
        else:
            value, self._segments = self._session.solve_lattice(self._bands.lattice(source, sink))
        self._make_room(0, 0)
        return value + settled

    def get_grid_segments(self, nodeids: ArrayLike) -> Mask:
        """Do `get_segment` for each entry of the array."""
        segments = np.pad(self._segments, (0, self._num_nodes - len(self._segments)))
        return segments.take(self._nodes(nodeids, lowest=0))

    def mark_node(self, i: int) -> None:
        """Only check the node: `maxflow` finds the changes by itself."""
        if i != _ABSENT:
            self.get_segment(i)

    def mark_grid_nodes(self, nodeids: ArrayLike) -> None:
        """Only check the nodes."""
        self._nodes(nodeids)

    def get_node_count(self) -> int:
        return self._num_nodes

    def get_edge_count(self) -> int:
        """The number of arcs between nodes: two per edge."""
        return 2 * self._num_edges

    get_node_num, get_edge_num = get_node_count, get_edge_count

    def get_nx_graph(self) -> Any:
        """Return a `DiGraph` on "s", "t" and the nodes, with residual capacities as `weight`."""
        import networkx as nx

        room: Counter[tuple[Any, Any]] = Counter()
        for (tail, head), (out, back) in zip(*(c.tolist() for c in self._all_edges()), strict=True):
            room.update({(tail, head): out, (head, tail): back})
        source, sink, _ = self._net_terminals()
        excess = (source - sink).tolist()
        for (tail, head), flow in self._session.flows().items():
            room.update({(tail, head): -flow, (head, tail): flow})
            excess[tail], excess[head] = excess[tail] - flow, excess[head] + flow
        room.update(
            {("s", i) if left > 0 else (i, "t"): abs(left) for i, left in enumerate(excess)}
        )
        graph: Any = nx.DiGraph()
        graph.add_nodes_from((i, {"segment": self.get_segment(i)}) for i in range(self._num_nodes))
        graph.add_nodes_from("st")
        graph.add_weighted_edges_from((*arc, left) for arc, left in room.items() if left > 0)
        return graph

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the graph and its segments, and starts from no flow."""
        ends, capacities = self._all_edges()
        return stamped(
            method=self._method,
            terminals=self._terminals[:, : self._num_nodes],
            ends=ends,
            capacities=capacities,
            edges=self._num_edges,
            segments=self._segments,
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = unstamped(state)
        _Graph.__init__(self, method=state["method"])
        self._segments = state["segments"]
        self.add_grid_tedges(self.add_nodes(state["terminals"].shape[1]), *state["terminals"])
        self.add_edges(*state["ends"].T, *state["capacities"].T)
        self._num_edges = state["edges"]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (), self.__getstate__()

    def _make_room(self, nodes: int, edges: int) -> None:
        """Have room for so many more, and tell the compiled methods where the arrays are."""
        if self._num_nodes + nodes > (held := self._terminals.shape[1]):
            terminals = np.zeros((2, max(self._num_nodes + nodes, 2 * held)), self._DTYPE)
            terminals[:, :held], self._terminals = self._terminals, terminals
        if (held := self._num_listed) + edges > len(self._ends):
            ends = np.empty((max(2 * held + edges, _EDGES_PER_NODE * self._num_nodes), 2), np.int32)
            capacities: Amounts = np.empty(ends.shape, self._DTYPE)
            ends[:held], capacities[:held] = self._ends[:held], self._edges[:held]
            self._ends, self._edges = ends, capacities
        self._use(self._ends, self._edges, self._terminals, self._segments)

    def _add_offset(
        self,
        nodes: Integers,
        cells: range | None,
        offset: Offset,
        capacities: Amounts,
        symmetric: bool,
        wraps: Mask,
    ) -> None:
        tails, heads = _arcs_at(nodes, offset, wraps)
        out, shape, size = capacities[tails], nodes.shape, self._num_nodes
        if not out.size:
            return
        inner = not np.compress(wraps, offset).any()
        if cells and inner and self._bands.add_grid(cells, shape, offset, out, symmetric, size):
            self._num_edges += out.size
        else:
            self._list(nodes[tails], heads, out, out if symmetric else np.zeros_like(out))

    def _list(self, tails: Integers, heads: Integers, out: Amounts, back: Amounts) -> None:
        real = _is_edge(tails, heads)
        start, count = self._num_listed, int(np.count_nonzero(real))
        self._make_room(0, count)
        for table, columns in (self._ends, (tails, heads)), (self._edges, (out, back)):
            for place, column in enumerate(columns):
                table[start : start + count, place] = column[real]
        self._num_listed += count
        self._num_edges += count

    def _all_edges(self) -> tuple[Nodes, Amounts]:
        listed = self._ends[: self._num_listed], self._edges[: self._num_listed]
        ends, edges = zip(listed, *self._bands.listed(), strict=True)
        return np.concatenate(ends), np.concatenate(edges)

    def _net_terminals(self) -> tuple[Amounts, Amounts, Any]:
        return netted(*self._terminals[:, : self._num_nodes])

    def _could_overflow(self, nodes: Integers, given: list[Amounts]) -> bool:
        few = nodes.size < self._num_nodes
        held = magnitude(self._terminals[:, nodes] if few and nodes.size else self._terminals)
        return held + max(map(magnitude, given)) * nodes.size > MAX_CAPACITY

    def _nodes(self, given: ArrayLike, lowest: int = _ABSENT) -> Integers:
        nodes = as_whole(given, "a node is an integer")
        for node in (nodes.min(), nodes.max()) if nodes.size else ():
            if not lowest <= node < self._num_nodes:
                raise RuntimeError(f"node {node} is not in the graph")
        return nodes

    def _cells(self, given: ArrayLike) -> tuple[Integers, range | None]:
        """Return valid nodes, and their range if they are consecutive in C order."""
        nodes = as_whole(given, "a node is an integer")
        flat = nodes.ravel()
        cells = range(flat[0], int(flat[-1]) + 1) if flat.size else range(0)
        inside = cells.start >= 0 and cells.stop <= self._num_nodes
        if inside and len(cells) == flat.size and (flat[1:] > flat[:-1]).all():
            return nodes, cells
        return self._nodes(nodes), None


class GraphInt(_Graph):
    """A graph with whole capacities. Where PyMaxflow would truncate one, this raises an error."""

    _DTYPE = np.int64


class GraphFloat(_Graph):
    """A graph with float capacities."""

    _DTYPE = np.float64


def _count(given: Any) -> int:
    return int(given) if isinstance(given, float) and given.is_integer() else operator.index(given)


def _arcs_at(nodes: Integers, offset: Offset, wraps: Mask) -> tuple[Window, Integers]:
    """Return the cells that have a neighbour at this offset, and the nodes of those neighbours."""
    inner = tuple(np.where(wraps, 0, offset).tolist())
    if inner != offset:
        nodes = np.roll(nodes, np.subtract(inner, offset), tuple(range(nodes.ndim)))
    return window(nodes.shape, inner), nodes[window(nodes.shape, opposite(inner))]


def _has_arcs(nodes: Integers, offsets: Iterable[Offset], wraps: Mask) -> Mask:
    found = np.zeros(nodes.shape, bool)
    for offset in offsets:
        tails, heads = _arcs_at(nodes, offset, wraps)
        found[tails] |= _is_edge(nodes[tails], heads)
    return found


def _is_edge(tails: Integers, heads: Integers) -> Mask:
    real: Mask = (tails != heads) & (tails != _ABSENT) & (heads != _ABSENT)
    return real
