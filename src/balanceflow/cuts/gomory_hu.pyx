"""Gomory and Hu's cut tree (1961), with each cut paid for by what it explores.

The graph falls into *pieces*. A piece has open nodes, and a stand-in for each part that was cut
off it. A minimum cut between two of its open nodes is one of the whole graph: it splits the piece
in two, and is an edge of the tree. In the end each piece has one open node, its owner.

Any two open nodes will do, so we take near ones, and search for their flow from both ends (Akiba
and others, 2016). That stops as soon as one side is closed.

On a ring, each such flow goes all the way round to cut off one node. So now and then all open nodes
of a piece are cut from one root instead. A node that is known to be well enough connected to the
root can stand for it, and soon every search finds one nearby.
"""

import numpy as np

cimport cython
from libc.stdint cimport INT32_MAX

from balanceflow.cuts.graph cimport Graph, Half, halved, plus
from balanceflow.cuts.local_flow cimport (
    CLEAN, SINK, SOURCE, LocalFlow, Search, is_done, member, reach
)
from balanceflow.graph.residual cimport NONE
from balanceflow.graph.sums cimport Sum, add_sum, as_int, is_less, is_zero
from balanceflow.typedefs cimport count_t, edge_t, flag_t, node_t

from balanceflow.cuts.graph import HALF, SUM

# A try from a root may take this many passes over the graph, as its first searches are long. Each
# cut that it finds earns it half of what near pairs have taken for one.
cdef count_t PASSES_FROM_ROOT = 32
# Near pairs get this many passes before a try, and twice as many after each one that ran out.
cdef count_t PASSES_BY_PAIRS = 128


@cython.final
cdef class Pieces(LocalFlow):
    """It takes an undirected graph over. `order` has all nodes, spread out."""

    cdef const node_t[::1] order
    cdef Sum[::1] degree
    cdef Sum[::1] border  # per node, its capacity into the side that is being cut off
    cdef flag_t[::1] is_open
    cdef node_t[::1] owner
    cdef node_t num_nodes
    cdef edge_t num_halves
    # Cut i has the value `values[i]` and the stand-ins `ends[2 * i]` and `ends[2 * i + 1]`.
    cdef node_t[::1] ends
    cdef Sum[::1] values
    cdef node_t num_cuts
    # The turn of near pairs: `work` and `num_cuts` at its start, and its length in passes.
    cdef count_t work_before, cuts_before, passes

    def __init__(self, Graph graph, const node_t[::1] order):
        size = graph.num_nodes
        most = 3 * <count_t>size  # each cut adds two stand-ins
        LocalFlow.__init__(self, graph, most)
        self.order, self.degree, self.is_open = order, graph.degree, np.arange(most) < size
        self.owner, self.ends = np.zeros((2, most), np.int32)
        self.border, self.values = np.zeros((2, most), SUM)
        self.num_nodes, self.num_halves = size, graph.first[size]
        self.passes = PASSES_BY_PAIRS

    def cut_each(self, const node_t[::1] nodes):
        """Cut each open one of these nodes from the nearest other. Return which are still open."""
        cdef node_t place, other
        with nogil:
            for place in range(nodes.shape[0]):
                other = self.nearest_open(nodes[place]) if self.is_open[nodes[place]] else NONE
                if other != NONE:
                    self.try_root(self.separate(nodes[place], other))
        return np.take(self.is_open, nodes).view(np.bool_)

    def forest(self):
        """Once no node is open, return the two ends of each edge, and their values."""
        ends = np.take(self.owner, self.ends)[:2 * self.num_cuts].reshape(-1, 2)
        return ends, [as_int(self.values[cut]) for cut in range(self.num_cuts)]

    cdef node_t nearest_open(self, node_t start) except -2 nogil:
        """Return another open node of the piece. If there is none, `start` becomes its owner."""
        cdef Search search = self.begin(start, SOURCE)
        cdef node_t node, other, found = NONE
        cdef edge_t half
        while search.scanned < search.size and found == NONE:
            node = self.queue[search.scanned]
            search.scanned += 1
            self.owner[node] = start  # the last search to get here is the owner's
            for half in range(self.nodes[node].first, self.nodes[node].end):
                other = self.halves[half].head
                if self.nodes[other].label == 0:
                    if self.is_open[other]:
                        found = other
                        break
                    reach(self, &search, other, SOURCE, NONE)
        self.is_open[start] = found != NONE
        self.forget(&search)
        return found

    cdef node_t separate(self, node_t source, node_t sink) except -1 nogil:
        """Cut off the side of one of the two nodes, and return the other."""
        cdef Search side
        cdef Sum before
        cdef node_t lighter = sink if is_less(self.degree[sink], self.degree[source]) else source
        self.value, self.limit = Sum(0, 0), self.degree[lighter]
        while not is_done(self):
            before = self.value
            if not self.run_phase(source, sink, &side) and is_zero(self.thin):
                break
            self.forget(&side)
            self.choose_thin(lighter, SOURCE if lighter == source else SINK, before)
        else:
            side = self.begin(lighter, SOURCE)
        self.remove_flow()
        self.cut_off(&side)
        self.forget(&side)
        return sink if member(self, &side, 0) == source else source

    cdef int try_root(self, node_t root) except -1 nogil:
        """If near pairs have had their turn, look for cuts as small as the last one."""
        cdef count_t per_cut, spent = self.work - self.work_before
        if spent > self.passes * self.num_halves:
            per_cut = spent // (self.num_cuts - self.cuts_before)
            if not self.cut_from(root, self.value, per_cut // 2):
                self.passes *= 2
            self.work_before, self.cuts_before = self.work, self.num_cuts
        return 0

    cdef bint cut_from(self, node_t root, Sum level, count_t reward) except -1 nogil:
        """Cut off the open nodes of the root's piece that a cut of up to `level` parts from it.

        No lesser cut parts the root from any other source, so a least cut from all of them is one
        from the root. Return whether the work allowed was enough.
        """
        cdef count_t until = self.work + PASSES_FROM_ROOT * self.num_halves
        cdef node_t place, node, mark = NONE - self.num_cuts  # that of no earlier try
        cdef bint is_drained
        self.value, self.limit = Sum(0, 0), plus(level, Sum(1, 0))
        cdef Search side = self.begin(root, SOURCE)
        while side.scanned < side.size:
            self.spread(&side)
        self.release(&side, mark)
        self.nodes[root].label = SOURCE
        for place in range(self.order.shape[0]):
            node = self.order[place]
            if self.work > until:
                break
            if node == root or not self.is_open[node] or self.owner[node] != mark:
                continue
            is_drained = self.drain(node, &side)
            self.remove_flow()
            if not is_drained:
                node, until = self.cut_off(&side), until + reward
                self.release(&side, NONE)
            if not is_less(self.value, level):
                self.nodes[node].label = SOURCE
        for node in range(self.num_nodes):
            self.nodes[node].label = 0
        return self.work <= until

    cdef bint drain(self, node_t sink, Search* side) except -1 nogil:
        """Bring `limit` from the nodes labelled SOURCE. If that fails, `side` is closed."""
        cdef Sum before
        cdef bint met
        self.value = Sum(0, 0)
        while not is_done(self):
            side[0], before, met = self.begin(sink, SINK), self.value, False
            while not met and side.scanned < side.size:
                met = self.spread(side)
            if not met and is_zero(self.thin):
                return False
            self.forget(side)
            self.choose_thin(sink, SINK, before)
        return True

    cdef int release(self, Search* side, node_t mark) except -1 nogil:
        """Forget a search, and leave a mark in the place of its nodes' owner."""
        cdef node_t place
        for place in range(side.size):
            self.owner[member(self, side, place)] = mark
        return self.forget(side)

    cdef bint run_phase(self, node_t source, node_t sink, Search* side) except -1 nogil:
        """Search from both ends, and return whether they met. If not, `side` is closed."""
        cdef Search forward = self.begin(source, SOURCE), backward = self.begin(sink, SINK)
        cdef Search* turn
        cdef bint met
        while True:
            turn = &forward if forward.volume <= backward.volume else &backward
            met = self.spread(turn)
            if met or turn.scanned == turn.size:
                side[0] = turn[0]
                self.forget(&backward if turn == &forward else &forward)
                return met

    cdef void remove_flow(self) noexcept nogil:
        """An edge's capacity is the mean of its two residuals."""
        cdef edge_t half, mate
        cdef Sum both
        while self.last_used != NONE:
            half = self.last_used
            mate, self.last_used = self.halves[half].mate, self.trail[half]
            both = halved(plus(self.halves[half].residual, self.halves[mate].residual))
            self.halves[half].residual, self.halves[mate].residual = both, both
            self.trail[half] = CLEAN

    cdef node_t cut_off(self, Search* side) except -1 nogil:
        """Make a piece of the nodes of a search, and record the cut. Return its stand-in."""
        cdef node_t inner = self.num_nodes, outer = inner + 1
        self.num_nodes += 2
        if side.size == 1:  # a single node is its own stand-in
            outer = member(self, side, 0)
            self.owner[inner], self.is_open[outer] = outer, False
        else:
            if self.num_halves + side.size + side.volume > self.halves.shape[0]:
                with gil:
                    self.grow(self.num_halves + side.size + side.volume)
            self.rewire(side, inner, outer)
        self.ends[2 * self.num_cuts], self.ends[2 * self.num_cuts + 1] = inner, outer
        self.values[self.num_cuts] = self.value
        self.num_cuts += 1
        return outer

    cdef void rewire(self, Search* side, node_t inner, node_t outer) noexcept nogil:
        """Replace the cut's edges by one from each of their ends to the stand-in on its side."""
        cdef node_t place, node, other, neighbours = 0
        cdef edge_t half
        cdef Sum leaving
        self.nodes[inner].first, self.nodes[inner].end = self.num_halves, self.num_halves
        for place in range(side.size):
            node, leaving = member(self, side, place), Sum(0, 0)
            for half in range(self.nodes[node].end - 1, self.nodes[node].first - 1, -1):
                other = self.halves[half].head
                if self.nodes[other].label * side.sign <= 0:
                    self.path[neighbours] = other
                    neighbours += is_zero(self.border[other])
                    add_sum(&self.border[other], self.halves[half].residual)
                    add_sum(&leaving, self.halves[half].residual)
                    self.remove(other, self.halves[half].mate)
                    self.remove(node, half)
            if not is_zero(leaving):
                self.join(node, inner, leaving)
        half = self.nodes[inner].end
        self.nodes[outer].first, self.nodes[outer].end = half, half
        for place in range(neighbours):
            self.join(self.path[place], outer, self.border[self.path[place]])
            self.border[self.path[place]] = Sum(0, 0)
        self.num_halves = self.nodes[outer].end

    cdef void remove(self, node_t node, edge_t half) noexcept nogil:
        self.nodes[node].end -= 1
        if half != self.nodes[node].end:
            self.halves[half] = self.halves[self.nodes[node].end]
            self.halves[self.halves[half].mate].mate = half

    cdef void join(self, node_t node, node_t other, Sum capacity) noexcept nogil:
        cdef edge_t out = self.nodes[node].end, back = self.nodes[other].end
        self.halves[out], self.halves[back] = Half(other, back, capacity), Half(node, out, capacity)
        self.nodes[node].end, self.nodes[other].end = out + 1, back + 1

    cdef int grow(self, count_t needed) except -1:
        if needed > INT32_MAX:
            raise MemoryError("the pieces of this cut tree have more than 2^30 edges")
        cdef Half[::1] old = self.halves
        cdef edge_t half
        self.halves = np.empty(min(needed + needed // 2, INT32_MAX), HALF)
        self.trail, self.spare = np.full((2, self.halves.shape[0]), CLEAN, np.int32)
        for half in range(self.num_halves):
            self.halves[half] = old[half]
        return 0
