"""Give a network the shape that engines take: directed, with one source and one sink.

- Isolated nodes are left out where they are most of the nodes.
- An undirected edge becomes two opposite arcs.
- A node with a capacity becomes an entry, which keeps its number, and an exit, with an arc between.
- The sources without a limit are merged into one node, and so are the sinks.
- A quota, which is a finite supply or demand, becomes an arc from that source or to that sink.
  Lower bounds can force a terminal's net flow below zero, so then it gets an infinite arc back.

The arcs keep their order: the user's, their opposites, one per limited node, one per quota, and
the quotas' arcs back.
"""

import math
from functools import cached_property

import numpy as np

from balanceflow.core import Amounts, Answer, Mask, Nodes
from balanceflow.errors import InfeasibleError, UnboundedError
from balanceflow.inputs.topology import Topology
from balanceflow.reductions.digraph import Digraph, both_ways
from balanceflow.reductions.lower_bounds import Shortfall


class Shape:
    """The reshaped `graph`, and the way back from it."""

    def __init__(
        self,
        topology: Topology,
        sources: list[int],
        sinks: list[int],
        limited: Nodes | None = None,
        rationed: Nodes | None = None,
        *,
        arcs_back: bool = False,
    ) -> None:
        """`limited` are the nodes with a capacity, and `rationed` the terminals with a quota.

        The latter are in the order of `sources` and then of `sinks`.
        """
        self._topology, self._arcs_back = topology, arcs_back
        groups = [() if nodes is None else nodes for nodes in (limited, rationed, sources, sinks)]
        columns = [topology.tails, topology.heads]
        columns += [np.asarray(group, dtype=np.int32) for group in groups]
        # The user's nodes that are kept, if not all are.
        self._kept: Nodes | None = None
        if topology.is_sparse:
            self._kept = np.unique(np.concatenate(columns))
            columns = [self._kept.searchsorted(nodes).astype(np.int32) for nodes in columns]
        tails, heads, self._limited, self._rationed, source_nodes, self._sinks = columns
        self._num_nodes = topology.num_nodes if self._kept is None else len(self._kept)
        if topology.undirected:
            tails, heads = both_ways(tails, heads)
        self._first_limit = len(tails)
        self._first_quota = len(tails) + len(self._limited)
        self._num_split = self._num_nodes + len(self._limited)  # entries and exits
        tails, heads, self._sink_exits = self._split(tails, heads)
        join = self._ration if len(self._rationed) else self._merge
        self.graph = join(tails, heads, source_nodes)
        self._same_nodes = self.graph.num_nodes == self._num_nodes and len(sources + sinks) == 2

    @cached_property
    def _merged(self) -> Nodes:
        """Per entry and exit, the node of `graph` that it is merged into."""
        return np.arange(self._num_split, dtype=np.int32)

    def per_arc(self, forward: Amounts, limits: Amounts | None, quotas: Amounts | None) -> Amounts:
        """Lay out the capacities of the arcs of `graph`."""
        parts = [forward] * (2 if self._topology.undirected else 1)
        parts += [part for part in (limits, quotas) if part is not None]
        if quotas is not None and self._arcs_back:
            parts.append(np.full(len(quotas), math.inf, "f8" if quotas.dtype.kind == "f" else "O"))
        return np.concatenate(parts) if len(parts) > 1 else forward

    def lift(self, answer: Answer) -> Answer:
        """Translate an answer on `graph` into one on the user's network."""
        num_arcs = len(self._topology.tails)
        if len(self.graph.tails) > num_arcs or self._kept is not None:
            cut = self.graph.leaving(answer.source_side)
            answer.cut_arcs = np.sort(cut[cut < self._first_limit] % max(num_arcs, 1))
            answer.cut_nodes = self._limited_among(cut).tolist()
            answer.nodes = self._kept
        if answer.flow is not None:
            if len(self._rationed):
                there, back = np.split(answer.flow[self._first_quota :], [len(self._rationed)])
                answer.quota_flows = there - back if self._arcs_back else there
            forward, backward = answer.flow[:num_arcs], answer.flow[num_arcs : self._first_limit]
            answer.flow = forward - backward if self._topology.undirected else forward
        answer.source_side = self._lift_side(answer.source_side)
        if answer.largest_source_side is not None:
            answer.largest_source_side = self._lift_side(answer.largest_source_side)
        return answer

    def unbounded(self, arcs: Amounts) -> UnboundedError:
        tails, heads = self._topology.tails, self._topology.heads
        if self._topology.undirected:
            tails, heads = both_ways(tails, heads)
        return UnboundedError(self._topology.labels(np.append(tails[arcs[0]], heads[arcs])))

    def infeasible(self, proof: Shortfall) -> InfeasibleError:
        inside = proof.inside[: self._num_nodes].copy()
        inside[self._limited] |= proof.inside[self._num_nodes : self._num_split]
        tight = self.graph.leaving(~proof.inside if proof.outward else proof.inside)
        nodes = self._topology.labels(self._original(np.flatnonzero(inside)))
        limited = self._topology.labels(self._limited_among(tight))
        return InfeasibleError(nodes, proof.required, proof.available, proof.outward, limited)

    def _split(self, tails: Nodes, heads: Nodes) -> tuple[Nodes, Nodes, Nodes]:
        """Return the tails, heads and sinks once arcs leave limited nodes by their exits."""
        if not len(self._limited):
            return tails, heads, self._sinks
        exits = np.arange(self._num_nodes, dtype=np.int32)
        exits[self._limited] = np.arange(self._num_nodes, self._num_split)
        tails = np.concatenate([exits[tails], self._limited])
        return tails, np.concatenate([heads, exits[self._limited]]), exits[self._sinks]

    def _merge(self, tails: Nodes, heads: Nodes, sources: Nodes) -> Digraph:
        sinks = self._sink_exits
        if len(sources) + len(sinks) > 2:
            self._merged[sources], self._merged[sinks] = sources[0], sinks[0]
            tails, heads = self._merged[tails], self._merged[heads]
        return Digraph(tails, heads, self._num_split, int(sources[0]), int(sinks[0]))

    def _ration(self, tails: Nodes, heads: Nodes, sources: Nodes) -> Digraph:
        """Add two new terminals. Join those with a quota to them, and merge the others in."""
        source, sink = self._num_split, self._num_split + 1
        supplied, demanding = (np.isin(nodes, self._rationed) for nodes in (sources, self._sinks))
        self._merged[sources[~supplied]], self._merged[self._sink_exits[~demanding]] = source, sink
        starts = np.append(np.full(supplied.sum(), source, np.int32), self._sink_exits[demanding])
        ends = np.append(sources[supplied], np.full(demanding.sum(), sink, np.int32))
        if self._arcs_back:
            starts, ends = both_ways(starts, ends)
        tails, heads = np.append(self._merged[tails], starts), np.append(self._merged[heads], ends)
        return Digraph(tails, heads, sink + 1, source, sink)

    def _lift_side(self, side: Mask) -> Mask:
        """A node is on the side of its entry, and a sink on that of its exit."""
        if self._same_nodes:
            return side
        lifted = side[self._merged[: self._num_nodes]]
        lifted[self._sinks] = side[self._merged[self._sink_exits]]
        return lifted

    def _limited_among(self, arcs: Amounts) -> Amounts:
        """Return the user's nodes whose capacities these arcs of `graph` stand for."""
        limits = arcs[(arcs >= self._first_limit) & (arcs < self._first_quota)] - self._first_limit
        return np.sort(self._original(self._limited[limits]))

    def _original(self, nodes: Amounts) -> Amounts:
        return nodes if self._kept is None else self._kept[nodes]
