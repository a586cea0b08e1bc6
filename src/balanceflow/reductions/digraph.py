"""What the reductions hand to each other."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from balanceflow.core import Instance, Integers, Mask, Nodes
from balanceflow.errors import InputError
from balanceflow.graph.decomposition import search_tree
from balanceflow.inputs.columns import MAX_ARCS, MAX_NODES


class InfinitePath(Exception):
    """Carries the arcs of a path of infinite capacity in a `Digraph`."""


@dataclass(frozen=True, slots=True)
class Digraph:
    """Arcs and two terminals. The capacity of an arc marked `infinite` is ignored."""

    tails: Nodes
    heads: Nodes
    num_nodes: int
    source: int
    sink: int
    infinite: Mask | None = None

    def instance(self, capacities: Integers, *, disposable: bool = False) -> Instance:
        if len(self.tails) > MAX_ARCS or self.num_nodes > MAX_NODES:
            raise InputError(f"the problem reduces to more than the limit of {MAX_ARCS} arcs")
        terminals = self.source, self.sink
        return Instance(self.tails, self.heads, capacities, self.num_nodes, *terminals, disposable)

    def marking(self, infinite: Mask) -> "Digraph":
        return replace(self, infinite=infinite) if infinite.any() else self

    def leaving(self, side: Mask) -> NDArray[np.intp]:
        return arcs_leaving(self.tails, self.heads, side)

    def with_reverse_arcs(self) -> "Digraph":
        """Return the residual graph's arcs: these, then their finite opposites."""
        tails, heads = both_ways(self.tails, self.heads)
        infinite = self.infinite_among(len(tails))
        return Digraph(tails, heads, self.num_nodes, self.source, self.sink, infinite)

    def infinite_among(self, num_arcs: int) -> Mask | None:
        """Return `infinite` for a graph that has these arcs first and then finite ones."""
        if self.infinite is None:
            return None
        return np.pad(self.infinite, (0, num_arcs - len(self.tails)))

    def finite_cut(self) -> NDArray[np.intp]:
        """Return the arcs of some cut that has no infinite arc, or raise `InfinitePath`."""
        if self.infinite is None:
            return np.flatnonzero((self.tails == self.source) & (self.heads != self.source))
        arrival = search_tree(self.tails, self.heads, self.infinite, self.num_nodes, self.source)
        if arrival[self.sink] >= 0:
            path = [arrival[self.sink]]
            while self.tails[path[-1]] != self.source:
                path.append(arrival[self.tails[path[-1]]])
            raise InfinitePath(np.array(path[::-1]))
        side = arrival >= 0
        side[self.source] = True
        return self.leaving(side)


def arcs_leaving(tails: Nodes, heads: Nodes, side: Mask) -> NDArray[np.intp]:
    return np.flatnonzero(side.take(tails) > side.take(heads))


def both_ways(tails: Nodes, heads: Nodes) -> tuple[Nodes, Nodes]:
    return np.concatenate([tails, heads]), np.concatenate([heads, tails])
