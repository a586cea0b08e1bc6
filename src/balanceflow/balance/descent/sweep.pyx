"""The sweep schedule: the paper's descent with long steps.

A sweep toggles every node, joins the nodes into clusters by their present stiffness, toggles
every cluster, and so on until all have joined the source or the sink. So the hierarchy is always
fresh, and only one of its levels is ever held. Then it toggles the nodes again, the level sets
and their connected parts, and follows a Newton direction. A late one ends with local sweeps around
the nodes that are still out of balance. No step raises the energy.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from functools import partial

import numpy as np

from balanceflow.balance.component cimport SINK, SOURCE, Component
from balanceflow.balance.descent.rows cimport Rows
from balanceflow.balance.descent.schedule cimport Schedule
from balanceflow.balance.heights cimport by_height
from balanceflow.balance.law cimport arc_flow
from balanceflow.balance.precise cimport difference
from balanceflow.graph.team cimport Team
from balanceflow.typedefs cimport count_t

from balanceflow.balance.descent.clusters.climb import Climb
from balanceflow.balance.descent.clusters.stragglers import Stragglers
from balanceflow.balance.descent.hills import reshape
from balanceflow.balance.descent.imbalance import Imbalance
from balanceflow.balance.descent.level_sets import respace
from balanceflow.balance.descent.line import toggle_cut
from balanceflow.balance.descent.newton.step import take_newton_step
from balanceflow.balance.descent.witness import Witness
from balanceflow.balance.law import induced_flow

# Toggles in single precision may not see a smaller ratio, so that is left to the witness.
UNSEEN = 2.0**-18
# Only Newton steps gain then, so a sweep takes this many.
STEPS_WHERE_UNSEEN = 4
# The potential is near balance if no node has a ratio beyond this.
NEAR = 0.6
# Local sweeps balance single nodes, which then no longer vouch for larger sets. So they wait until
# the anchors' flow is within LATE of the least level cut, and the large clusters are within CALM
# times the allowed ratio.
cdef double LATE = 1e-3, CALM = 0.075


@cython.final
cdef class Sweeps(Schedule):
    """After each sweep, `report` gets it, a lower bound on the maximum, and a cut's capacity."""

    cdef Team team
    cdef Rows rows
    cdef count_t counted   # how many of the team's visits are in `visits`
    cdef bint is_near      # whether the last sweep left every node nearly balanced
    cdef bint is_calm      # whether it found the large clusters well balanced
    cdef bint is_watched   # by an observer or by `report`
    cdef object report
    cdef object violated   # the cut on which the last witness failed

    def __init__(self, Component graph, double beta, observer, Team team, report=None):
        super().__init__(graph, beta, observer)
        self.team, self.counted, self.report = team, team.visits, report
        self.is_watched = observer is not None or report is not None
        self.rows = Rows(graph, self.is_watched)
        self.show()

    def balance(self):
        return self.balance_and(lambda: len)[0]

    def balance_and(self, plan):
        """With two threads, the plan is made and used while the witness is still being sought."""
        while True:
            self.advance()
            if self.ratio >= -max(self.epsilon, UNSEEN):
                self.rows.hand_back(self.team)
                flow, use = self.team.call_both(self.induce, plan, self.graph.num_edges)
                prove, then = partial(self.prove, flow), partial(use, flow)
                witness, found = self.team.call_both(prove, then, self.graph.num_edges)
                if witness is not None:
                    return witness, found
                del flow, use, prove, then  # to make room for the next sweep
                # This gains a set amount whatever the sweeps do, so the loop ends.
                self.toggle_one(self.violated)

    def induce(self):
        self.graph.list_arcs()
        return induced_flow(self.graph, self.y)

    def prove(self, flow):
        witness = Witness(self.graph, flow, self.epsilon)
        self.visits += 2 * self.graph.num_edges + witness.visits
        self.violated = witness.violated
        return witness if witness.holds else None

    cdef advance(self):
        self.rows.take_over(self.team)
        lent, cut = self.rows.workspace.lent, None
        newton_steps = STEPS_WHERE_UNSEEN if max(self.epsilon, -self.ratio) < UNSEEN else 1
        if not self.is_open():
            self.toggle_terminals()
        self.toggle_clusters()
        if self.is_open():
            with lent():
                cut, order = self.toggle_level_sets()
            for _ in range(newton_steps if self.is_newton_due() else 0):
                with lent():
                    take_newton_step(self.rows, self.y, order, self.is_near, self.team)
                self.finish_step()
        self.sweeps += 1
        assured = self.settle(cut)
        if self.report is not None:
            self.report(self, assured, cut)

    cdef double settle(self, cut) except? -1:
        """Set `ratio`, after local sweeps if they are due. Return a lower bound on the maximum."""
        cdef bint is_late = self.is_calm and self.fills(cut or 0)
        enough = -INFINITY if self.is_watched or is_late else -max(NEAR, self.epsilon)
        with self.rows.workspace.lent():
            ratios = self.rows.workspace.take(self.graph.num_nodes, np.float32)
            imbalance = Imbalance(self.rows, self.y, enough, ratios, self.team)
            self.ratio = self.sweep_locally(ratios) if is_late else imbalance.ratio
        self.is_near = self.ratio > -NEAR
        return imbalance.assured

    cdef bint fills(self, double cut) noexcept:
        cdef double rise = difference(self.y[SOURCE], self.y[SINK])
        cdef double flow = self.graph.anchors * arc_flow(self.graph.anchor_capacity, rise)
        return fabs(flow - cut) < LATE * cut

    cdef double sweep_locally(self, ratios) except? 1:
        """Return the least ratio of a node afterwards."""
        stragglers, climb = Stragglers(self.rows, self.y, ratios, self.epsilon), None
        for turn, (ground, starts) in enumerate(stragglers.grounds()):
            climb = climb or Climb(self.rows, self.y, self.team)
            with self.rows.workspace.lent():
                climb.toggle_within(ground, starts, turn)
        self.visits += stragglers.visits
        if climb is not None:
            self.finish_climb(climb)
        return -stragglers.worst

    cdef bint is_newton_due(self) noexcept:
        """A Newton step costs as much as the rest of a sweep.

        It is of no use in the first, while whole regions change sides, nor in the second unless
        large clusters are out of balance.
        """
        return self.sweeps >= (2 if self.is_calm else 1)

    cdef bint is_open(self) noexcept:
        return difference(self.y[SOURCE], self.y[SINK]) > 0

    cdef toggle_terminals(self):
        for terminal in (SOURCE, SINK):
            self.toggle_one(np.arange(self.graph.num_nodes) == terminal)

    cdef toggle_one(self, inside):
        self.rows.take_over(self.team)
        with self.rows.workspace.lent():
            self.toggles += toggle_cut(self.rows, self.y, inside, self.team)
        self.finish_step()

    cdef toggle_clusters(self):
        climb = Climb(self.rows, self.y, self.team)
        for toggle in (climb.toggle_all, climb.toggle_nodes):
            with self.rows.workspace.lent():
                toggle()
            self.finish_climb(climb)
        self.is_calm = climb.large_ratio >= -CALM * self.epsilon

    cdef toggle_level_sets(self):
        """Return the least capacity of one, and the nodes with the lower end of each edge first."""
        places = by_height(self.y, self.rows.workspace.take, self.team)
        with self.rows.workspace.lent():
            cut, least = respace(self.rows, self.y, places, self.team)
        self.finish_step()
        reshape(self.rows, self.y, places, least, self.team)
        self.finish_step()
        return cut, np.asarray(places)["node"].copy()

    cdef finish_climb(self, climb):
        toggles, visits, ratio = climb.take_counts()
        self.toggles += toggles
        self.visits += visits
        self.ratio = min(self.ratio, ratio)
        self.finish_step()

    cdef finish_step(self):
        self.visits += self.team.visits - self.counted
        self.counted = self.team.visits
        self.steps += 1
        self.show()
