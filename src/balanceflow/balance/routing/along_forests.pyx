"""Route a nearly balanced flow into a feasible one, in exact fixed-point arithmetic.

The imbalance is passed along spanning forests of greatest slack towards the terminals, as far as
the capacities let it. A subtree may use every edge from it to a node that is nearer to the root.
What stays behind is trimmed off later and costs at most its own size.
"""

cimport cython
from libc.math cimport frexp, ldexp
from libc.stdint cimport int64_t

import numpy as np

from balanceflow.balance.component cimport SINK, SOURCE, TERMINALS, Component, Incidence
from balanceflow.balance.forest cimport TOP_GRADE, Forest, grade_of, grade_t
from balanceflow.graph.team cimport Margin, Team
from balanceflow.interrupt cimport poll
from balanceflow.typedefs cimport count_t, edge_t, flag_t, node_t

from balanceflow.balance.workspace import mapped

cdef enum Slack:  # the slack by which a forest chooses its edges
    BOTH_WAYS
    TO_ROOT
    FROM_ROOT

cdef enum State:  # of a node in one forest, as bits
    DONE = 1             # it has had its turn
    FULL_OF_SURPLUS = 2  # its subtree can pass on no more of that
    FULL_OF_DEFICIT = 4

cdef enum:
    PROBES = 256
    SUM_DIGITS = 62  # the capacities together stay below 2^62 units, so no sum overflows

# A pair of forests, or a move of the cut, helps if it leaves at most this share of the imbalance.
cdef double HELPFUL = 0.6


@cython.final
cdef class Routing:
    """A flow within the capacities, in units of 2^-digits that are about `resolution` or finer.

    The cut with the source side `side`, if given, is filled and stays full. If it is a minimum cut
    and no imbalance is left, the flow is maximum. At first it has taken one forest on each side.
    """

    cdef double scale
    cdef readonly Component graph
    cdef readonly const flag_t[::1] side
    cdef readonly int digits
    cdef readonly count_t visits
    cdef readonly int64_t[::1] flow    # per edge, the net flow along its first arc
    cdef readonly int64_t[::1] excess  # per node, inflow less outflow
    cdef readonly int64_t imbalance    # the sum of |excess| over the inner nodes
    cdef readonly int64_t units        # the value that trimming is sure to leave

    def __init__(self, Component graph, const double[::1] arc_flow, double resolution, side=None):
        self.graph = graph
        self.digits = min(
            max(0, 1 - _exponent(resolution)), SUM_DIGITS - _exponent(np.sum(self.graph.capacity))
        )
        self.scale = ldexp(1, self.digits)
        self.flow = mapped(self.graph.num_edges, np.int64)
        self.excess = mapped(self.graph.num_nodes, np.int64)
        self.side = np.zeros(self.graph.num_nodes, dtype=bool) if side is None else side
        with nogil:
            self.quantise(arc_flow)
        self.sum_up([Side(self, root).begin() for root in self.roots()])

    @property
    def value(self):
        return self.units / self.scale

    @property
    def loss(self):
        return self.imbalance / self.scale

    def improve(self, Team team):
        """Take more forests while they help. The two sides of the cut share nothing."""
        if not self.imbalance:
            return
        routes = [Side(self, root).route for root in self.roots()]
        if len(routes) == 2:
            self.sum_up(team.call_both(*routes, self.graph.num_edges))
        else:
            self.sum_up([routes[0]()])

    def move_cut(self):
        """Move the cut past excess that full arcs part from its terminal. Return whether it moved.

        A level set often misses a minimum cut by a few nodes, which then hold all of the loss.
        """
        roots, moved = self.roots(), False
        for root, other in zip(roots, roots[::-1]):
            if root != other and self.imbalance and Side(self, root).give_up_stranded():
                self.sum_up([Side(self, root).measure(), Side(self, other).route()])
                moved = True
        return moved

    def finish(self, Team team):
        """Let the cut give way, so that forests take to the terminals what it has held back.

        That loses no more than trimming would, and is much quicker.
        """
        self.side = np.zeros(self.graph.num_nodes, dtype=bool)
        self.improve(team)

    cdef list roots(self):
        return [SOURCE] if self.side[SOURCE] == self.side[SINK] else [SOURCE, SINK]

    cdef sum_up(self, sides):
        surplus, deficit, visits = map(sum, zip(*sides))
        self.imbalance, self.units = surplus + deficit, self.excess[SINK] - deficit
        self.visits += visits

    def share_tied(self, double width):
        """Estimate the share of the nodes that have an edge with over `width` of room both ways."""
        cdef Py_ssize_t probe, node, slot, tied = 0
        cdef edge_t arc
        for probe in range(PROBES):
            node = self.graph.num_nodes * probe // PROBES
            for slot in range(self.graph.first[node], self.graph.first[node + 1]):
                arc = self.graph.incident[slot].arc
                if min(self.room(arc), self.room(arc ^ 1)) > width * self.scale:
                    tied += 1
                    break
        return tied / <double>PROBES

    cdef int quantise(self, const double[::1] arc_flow) except -1 nogil:
        cdef edge_t arc
        cdef double net
        cdef count_t unpolled = 0
        for arc in range(0, self.graph.anchor, 2):
            net = (arc_flow[arc] - arc_flow[arc + 1]) * self.scale
            if self.crosses(arc):
                net = (1 if self.side[self.graph.tail[arc]] else -1) * 2.0**SUM_DIGITS
            self.send(arc, <int64_t>(net + (0.5 if net > 0 else -0.5)))
            poll(&unpolled, 2)
        return 0

    cdef inline bint crosses(self, edge_t arc) noexcept nogil:
        return self.side[self.graph.tail[arc]] != self.side[self.graph.tail[arc + 1]]

    cdef inline int64_t room(self, edge_t arc) noexcept nogil:
        cdef int64_t flow = self.flow[arc >> 1]
        return <int64_t>(self.graph.capacity[arc] * self.scale) + (flow if arc & 1 else -flow)

    cdef inline void send(self, edge_t arc, int64_t amount) noexcept nogil:
        """Send as much of `amount`, which may be negative, as the edge has room for."""
        amount = max(-self.room(arc ^ 1), min(amount, self.room(arc)))
        self.flow[arc >> 1] += -amount if arc & 1 else amount
        self.excess[self.graph.tail[arc]] -= amount
        self.excess[self.graph.tail[arc ^ 1]] += amount


@cython.final
@cython.internal
cdef class Side:
    """The routing on the side of the cut that holds `root`.

    Its Python methods return the surplus and the deficit that are left, and the edge visits.
    """

    cdef Routing routing
    cdef Component graph
    cdef Forest forest
    cdef node_t root
    cdef flag_t[::1] state
    cdef edge_t[::1] path  # per depth in the subtree in hand, the next slot to look at
    cdef count_t budget    # the visits at which this forest's subtrees are no longer entered
    cdef count_t visits    # besides those of the forest
    cdef int64_t surplus, deficit
    cdef count_t unpolled
    cdef Margin margin

    def __init__(self, Routing routing, node_t root):
        self.routing, self.graph, self.root = routing, routing.graph, root
        self.forest = Forest(self.graph)
        self.state = np.empty(self.graph.num_nodes, dtype=np.uint8)
        self.path = np.empty(self.graph.num_nodes, dtype=np.int32)

    def begin(self):
        with nogil:
            self.pass_along(BOTH_WAYS)
        return self.surplus, self.deficit, self.visits + self.forest.visits

    def route(self):
        cdef int64_t before
        with nogil:
            self.add_up()
            while (before := self.surplus + self.deficit) > 0:
                if self.surplus:
                    self.pass_along(TO_ROOT)
                if self.deficit:
                    self.pass_along(FROM_ROOT)
                if self.surplus + self.deficit > HELPFUL * before:
                    break
        return self.surplus, self.deficit, self.visits + self.forest.visits

    def measure(self):
        self.add_up()
        return self.surplus, self.deficit, 0

    cdef bint give_up_stranded(self) except -1:
        """Leave what the root cannot serve to the other side, if much of the excess lies there."""
        cdef int64_t before = self.unserved()
        if not before:
            return False
        with nogil:
            self.mark_in_reach()
        self.routing.visits += self.visits
        side = self.routing.side
        self.routing.side = np.equal(self.state, DONE if self.root == SOURCE else 0)
        if self.unserved() <= HELPFUL * before:
            return True
        self.routing.side = side
        return False

    cdef int64_t unserved(self) noexcept:
        """The deficit on the source's side, or the surplus on the sink's."""
        self.add_up()
        return self.deficit if self.root == SOURCE else self.surplus

    cdef int mark_in_reach(self) except -1 nogil:
        """Mark as DONE what the source reaches, or what reaches the sink, by arcs with room."""
        cdef node_t node, scanned = 0, size = 1
        cdef edge_t slot, turned = self.root == SINK
        cdef Incidence to
        self.state[:] = 0
        self.forest.order[0], self.state[self.root] = self.root, DONE
        while scanned < size:
            node, scanned = self.forest.order[scanned], scanned + 1
            for slot in range(self.graph.first[node], self.graph.first[node + 1]):
                to = self.graph.incident[slot]
                if not self.state[to.head] and self.holds(to.head):
                    if self.routing.room(to.arc ^ turned) > 0:
                        self.forest.order[size], self.state[to.head] = to.head, DONE
                        size += 1
            self.visits += self.graph.first[node + 1] - self.graph.first[node]
            poll(&self.unpolled, self.graph.first[node + 1] - self.graph.first[node])
        return 0

    cdef int pass_along(self, Slack slack) except -1 nogil:
        """Grow a forest, and let each node hand its excess to its parent, children first."""
        cdef node_t index, node
        self.grade(slack)
        self.state[:] = 0
        self.budget = self.visits + 4 * <count_t>self.graph.num_edges
        for index in range(self.forest.grow_side(self.routing.side, self.root) - 1, 0, -1):
            node = self.forest.order[index]
            if node == SINK:
                continue
            self.state[node] = DONE
            if self.routing.excess[node]:
                self.hand_up(node)
                self.spill(node)
            if self.routing.excess[node]:
                self.spread(node)
            poll(&self.unpolled, 4)
        self.add_up()
        return 0

    cdef int grade(self, Slack slack) except -1 nogil:
        cdef edge_t arc
        cdef grade_t forward, backward
        for arc in range(0, self.graph.anchor, 2):
            if not self.holds(self.graph.tail[arc]):
                continue
            forward = grade_of(self.routing.room(arc))
            backward = grade_of(self.routing.room(arc + 1))
            if slack == BOTH_WAYS:
                forward = backward = min(forward, backward)
            elif slack == TO_ROOT:
                forward, backward = backward, forward
            self.forest.grade[arc], self.forest.grade[arc + 1] = forward, backward
            poll(&self.unpolled, 2)
        self.forest.grade[self.graph.anchor :] = TOP_GRADE  # without a cut, the sink is a root too
        return 0

    cdef inline void hand_up(self, node_t node) noexcept nogil:
        if self.forest.parent_arc[node] >= 0:
            self.routing.send(self.forest.parent_arc[node], -self.routing.excess[node])

    cdef inline void spill(self, node_t node) noexcept nogil:
        """What the parent had no room for goes to other neighbours whose turn is still to come."""
        cdef edge_t slot = self.graph.first[node]
        cdef Incidence to
        while self.routing.excess[node] and slot < self.graph.first[node + 1]:
            to = self.graph.incident[slot]
            if not self.state[to.head] and self.holds(to.head):
                self.routing.send(to.arc, self.routing.excess[node])
            slot += 1

    cdef int spread(self, node_t node) except -1 nogil:
        """Hand what is left down the subtree, so that all of it spills, and take back the rest.

        Behind a bottleneck lies a region with many thin edges out, of which the forest has one.
        """
        cdef int way = 1 if self.routing.excess[node] > 0 else -1
        cdef flag_t full = FULL_OF_SURPLUS if way > 0 else FULL_OF_DEFICIT
        cdef node_t depth = 0
        cdef edge_t down
        self.path[0] = self.graph.first[node]
        while True:
            if way * self.routing.excess[node] > 0:
                down = self.next_child(node, &self.path[depth], full)
                if down >= 0:
                    self.routing.send(down, self.routing.excess[node])
                    node, depth = self.graph.tail[down ^ 1], depth + 1
                    self.path[depth] = self.graph.first[node]
                    self.spill(node)
                    poll(&self.unpolled, self.graph.first[node + 1] - self.graph.first[node])
                    continue
                self.state[node] |= full
            if depth == 0:
                return 0
            self.hand_up(node)
            node, depth = self.graph.tail[self.forest.parent_arc[node]], depth - 1

    cdef inline edge_t next_child(self, node_t node, edge_t* slot, flag_t full) noexcept nogil:
        """Return the arc to the next child that is not `full`, or -1. It pays for spilling too."""
        cdef Incidence to
        while slot[0] < self.graph.first[node + 1] and self.visits < self.budget:
            to = self.graph.incident[slot[0]]
            slot[0] += 1
            self.visits += 1
            if self.state[to.head] & (DONE | full) == DONE:
                if self.forest.parent_arc[to.head] == to.arc:
                    self.visits += self.graph.first[to.head + 1] - self.graph.first[to.head]
                    return to.arc
        return -1

    cdef void add_up(self) noexcept nogil:
        cdef node_t node
        self.surplus = self.deficit = 0
        for node in range(TERMINALS, self.graph.num_nodes):
            if self.holds(node):
                self.surplus += max(self.routing.excess[node], 0)
                self.deficit -= min(self.routing.excess[node], 0)

    cdef inline bint holds(self, node_t node) noexcept nogil:
        return self.routing.side[node] == self.routing.side[self.root]


cdef int _exponent(double number) noexcept:
    """The least e with number < 2^e."""
    cdef int exponent
    frexp(number, &exponent)
    return exponent
