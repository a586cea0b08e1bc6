"""From pseudo-circulations to a maximum flow (Section 2): balance, route, round and repeat.

Each round gains at least 1/24 of the missing flow and at least one unit. The rounds end when the
sink is out of reach, and the nodes still in reach are the cut that proves the flow maximum.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np

from balanceflow.balance.bounds import bottleneck_cut, cut_capacity, level_cut
from balanceflow.balance.component import Component, give_back
from balanceflow.balance.contraction import Contraction, terminal_bound
from balanceflow.balance.descent.paper import PaperSchedule
from balanceflow.balance.descent.schedule import Schedule
from balanceflow.balance.descent.sweep import Sweeps
from balanceflow.balance.descent.witness import Witness
from balanceflow.balance.law import induced_flow
from balanceflow.balance.narrowing import narrow, shorten
from balanceflow.balance.observer import Observer
from balanceflow.balance.routing.along_forests import Routing
from balanceflow.balance.routing.rounding import round_flow
from balanceflow.balance.routing.sherman import approximate_flow
from balanceflow.balance.routing.trimming import trim
from balanceflow.core import Floats, Integers, Mask, Options, Stats
from balanceflow.graph.residual import ResidualGraph
from balanceflow.graph.search import reachable
from balanceflow.graph.shrinking.rules import WIDE_SHARE
from balanceflow.graph.team import Team

BETA = 2.0
# With k anchors per arc a circulation carries k / (k + 1) of the maximum. The paper's k is 1. Line
# searches make a large k cost only a few more sweeps, and it saves whole rounds.
ANCHORS_PER_ARC = 2**15
# Routing must make up the rest, which it cannot where the maximum flow leaves no slack. So k is
# raised until the rest is at most this share of the widest arc.
SHORTFALL = 1 / 16
# A sweep for the routing's sake stalls if it leaves this share of the gap to the bound. That
# happens where supply and demand nearly tie all over, and a new round then needs far fewer.
STALLED = 0.4
# Elsewhere a new round can cost more than this one, which therefore ends only after one stall for
# each so many sweeps that its first witness took.
SWEEPS_PER_STALL = 4
# One is enough if it moves the gap by less than this share: the routing misses the least cut.
UNMOVED = 0.01
# A gap over this share of the bound is no tie: the descent has yet to find the cut.
WIDE_OPEN = 0.02
# More sweeps are not worth it if the next round can contract an edge at this share of the nodes.
CONTRACTS_WELL = 0.9
# Nor can they close a gap below this share of the bound, if capacities have single precision.
BLURRED = 2.0**-21
# A better bound is sought unless the present one is small enough to drown nothing, and so far
# above the widest arc that a cut would hardly be below that.
DROWNING = 2**32
# What a round costs besides its sweeps, in sweeps.
SPARE_SWEEPS = 4
# Routing counts in fractions of a unit, so that its own errors seldom cost a whole one.
COARSEST = 2.0**-5
# The bits of a number in either precision.
SINGLE, DOUBLE = 24, 53


def maximize(
    graph: ResidualGraph,
    source: int,
    sink: int,
    options: Options,
    observer: Observer | None = None,
) -> tuple[int, Stats]:
    """Give a wide residual graph without flow a maximum one. Return its value and the work."""
    with Team(options.threads) as team:
        rounds = Rounds(graph, source, sink, options, observer, team)
        while (preprocessed := rounds.preprocess()) is not None:
            if not rounds.count:
                preprocessed[0].release_graph(preprocessed[1].num_edges)
            rounds.play(*preprocessed)
            del preprocessed  # to make room for the next
    return rounds.value, Stats(rounds.count, rounds.sweeps, rounds.toggles, rounds.visits)


def approximate(graph: ResidualGraph, source: int, sink: int, epsilon: float) -> tuple[int, Mask]:
    """Add a flow of at least 1 - epsilon times some cut. Return its value and the source side."""
    team = Team(1)
    contraction = Contraction(graph, source, sink, math.inf, team)
    if not contraction.has_path:
        return 0, contraction.lift(np.array([True, False]))
    capacity, side = bottleneck_cut(contraction.component())
    bound, side = true_bound(capacity, DOUBLE), contraction.lift(side)
    # With room above the bound, no cut below it holds a capped arc.
    contraction = Contraction(graph, source, sink, 2 * bound, team)
    routing, smaller, _ = approximate_flow(contraction.component(), epsilon - 2.0**-50, bound)
    value = augment(contraction, routing, team)
    return value, side if smaller is None else contraction.lift(smaller)


def anchors_per_arc(component: Component, bound: int) -> int:
    """Choose k for a sweep schedule, given a bound on the maximum."""
    in_widest_arcs = min(bound / float(np.max(component.capacity)), component.num_edges)
    return max(ANCHORS_PER_ARC, int(in_widest_arcs / SHORTFALL))


def start_schedule(
    name: str,
    component: Component,
    beta: float,
    observer: Observer | None,
    team: Team,
    report: Callable[[Schedule, float, Fraction | None], None] | None = None,
) -> Schedule:
    if name == "paper":
        return PaperSchedule(component, beta, observer)
    return Sweeps(component, beta, observer, team, report)


class Rounds:
    def __init__(
        self,
        graph: ResidualGraph,
        source: int,
        sink: int,
        options: Options,
        observer: Observer | None,
        team: Team,
    ) -> None:
        self.graph, self.source, self.sink = graph, source, sink
        self.options, self.observer, self.team = options, observer, team
        self.value = 0
        self.bound = terminal_bound(graph, source, sink)  # at least the flow still missing
        self.reported = 0, self.bound  # the best bounds on the maximum so far
        self.bits = DOUBLE  # that the component keeps of each capacity
        self.count = self.sweeps = self.toggles = self.visits = 0

    def preprocess(self) -> tuple[Contraction, Component] | None:
        """Return the next round's contraction and component, or None if the flow is maximum.

        A bound far above the missing flow would drown that flow in rounding errors, so it is
        first brought to within 2m times the widest path. That may also let more arcs contract.
        """
        if not self.bound or (self.count and not reachable(self.graph, self.source)[self.sink]):
            return None
        preprocessed = self.contract()
        if preprocessed is None:
            return None
        component = preprocessed[1]
        widest = component.anchor_capacity
        if not widest * WIDE_SHARE < self.bound < DROWNING:
            self.tighten(bottleneck_cut(component)[0])
            self.visits += 3 * component.num_edges
        self.report()
        if 2 * self.bound > widest:
            return preprocessed
        del preprocessed, component
        return self.contract()

    def contract(self) -> tuple[Contraction, Component] | None:
        contraction = Contraction(self.graph, self.source, self.sink, self.bound, self.team)
        component = contraction.component() if contraction.has_path else None
        self.visits, self.bits = self.visits + contraction.visits, DOUBLE
        return None if component is None else (contraction, component)

    def play(self, contraction: Contraction, component: Component) -> None:
        if self.options.schedule == "sweep":
            self.visits += narrow(component, self.team)
            self.bits = SINGLE if shorten(component) else DOUBLE
            component.anchors *= anchors_per_arc(component, self.bound)
        witness, routing = self.balance_and_route(component)
        if routing.value < witness.flow[component.anchor] / 4:
            routing = self.route_as_the_paper(component, witness.flow)
        proof = None if self.observer is None else (witness.flow, witness.circulation(BETA))
        del witness  # to make room for rounding
        gain = augment(contraction, routing, self.team)
        self.visits += (1 + max(routing.digits, 0)) * component.num_edges
        self.value, self.bound, self.count = self.value + gain, self.bound - gain, self.count + 1
        if self.observer is not None and proof is not None:
            self.observer.end(*proof, gain, self.bound)
        self.report()

    def balance_and_route(self, component: Component) -> tuple[Witness, Routing]:
        """Find a 2-pseudo-circulation and route it along forests.

        If routing loses flow, more sweeps are likely to cost less than another round, so they go
        on until they have cost as much as one.
        """
        name, report = self.options.schedule, self.report_sweep if self.options.progress else None
        schedule = start_schedule(name, component, BETA, self.observer, self.team, report)
        witness, routing = self.descend(schedule)
        most, before = 2 * schedule.sweeps + SPARE_SWEEPS, math.inf
        patience = schedule.sweeps / SWEEPS_PER_STALL
        while 0 < schedule.sweeps < most:
            gap = self.bound - routing.value
            if STALLED * before <= gap < WIDE_OPEN * self.bound:
                patience = 0 if abs(gap - before) < UNMOVED * gap else patience - 1
            if routing.loss < 1 or gap < 1 or patience <= 0:
                break
            if self.bits == SINGLE and gap < BLURRED * self.bound:
                break
            if routing.share_tied(gap) >= CONTRACTS_WELL:
                break
            del witness, routing  # to make room for the sweeps
            before, (witness, routing) = gap, self.descend(schedule)
        self.sweeps += schedule.sweeps
        self.toggles += schedule.toggles
        self.visits += schedule.visits
        return witness, routing

    def descend(self, schedule: Schedule) -> tuple[Witness, Routing]:
        witness, (capacity, routing) = schedule.balance_and(partial(plan_routing, schedule))
        self.tighten(capacity)
        routing.improve(self.team)
        if min(routing.loss, self.bound - routing.value) >= 1 and routing.move_cut():
            self.tighten(cut_capacity(schedule.graph, routing.side))
        self.visits += routing.visits
        return witness, routing

    def route_as_the_paper(self, component: Component, flow: Floats) -> Routing:
        """Take half the maximum flow of the balanced graph whose capacities are `flow`.

        That graph carries half of what the anchors do, which is a sixth of the missing flow.
        """
        induced = Component(np.array(component.tail), flow.copy(), component.num_nodes, 0, 0)
        routing, _, visits = approximate_flow(induced, 0.5, bottleneck_cut(induced)[0])
        self.visits += visits
        return routing

    def tighten(self, capacity: Fraction) -> None:
        self.bound = min(self.bound, true_bound(capacity, self.bits))

    def report(self, least: float = 0, most: float = math.inf) -> None:
        """Tell the user of bounds on the maximum, given any on the flow that is missing."""
        low, high = self.reported
        least, most = self.value + int(least), self.value + int(min(self.bound, most))
        self.reported = max(low, least), min(high, most)
        if self.options.progress is not None:
            self.options.progress(self.count, *self.reported)

    def report_sweep(self, schedule: Schedule, assured: float, cut: Fraction | None) -> None:
        """The bounds that a sweep finds for free may stand still. A trial routing moves them."""
        most = self.bound if cut is None else true_bound(cut, self.bits)
        low, high = (bound - self.value for bound in self.reported)
        if assured < low + 1 < high <= most:
            flow = induced_flow(schedule.graph, schedule.potential)
            routing = plan_routing(schedule)(flow)[1]
            routing.improve(self.team)
            assured = int(routing.units * Fraction(2) ** -routing.digits)
        self.report(assured, most)


def plan_routing(schedule: Schedule) -> Callable[[Floats], tuple[Fraction, Routing]]:
    """Find the best level cut, and return how to fill it and route the rest of a flow."""
    component = schedule.graph
    capacity, side = level_cut(component, schedule.potential)

    def route(flow: Floats) -> tuple[Fraction, Routing]:
        resolution = min(COARSEST, flow[component.anchor] / (4 * component.num_edges))
        return capacity, Routing(component, flow, resolution, side)

    return route


def true_bound(capacity: Fraction, bits: int) -> int:
    """An upper bound on a cut of the residual graph, if each arc was rounded down to these bits."""
    return int(capacity) + (int(capacity) >> (bits - 1))


def whole_flow(routing: Routing, acyclic: bool) -> tuple[Integers, int]:
    """Round and trim a routing. Return the flow per edge and its value."""
    flow, value = round_flow(routing)
    return flow, trim(routing.graph, flow) if routing.imbalance or acyclic else value


def augment(contraction: Contraction, routing: Routing, team: Team) -> int:
    """Add a routing to the residual graph, in whole numbers, and return the value gained."""
    routing.finish(team)
    routing.graph.unlist_arcs()  # to make room, as below
    if contraction.is_released:
        give_back()
    rounding = partial(whole_flow, routing, contraction.has_merged_inner_nodes)
    # The graph takes more new memory, which this thread gets sooner.
    _, rounded = team.call_both(contraction.restore_graph, rounding, routing.graph.num_edges)
    assert rounded is not None
    flow, value = rounded
    routing.graph.drop_edges()
    shift = max(0, -routing.digits)
    contraction.augment(flow, shift)
    return value << shift
