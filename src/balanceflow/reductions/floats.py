"""Float capacities, solved as integer multiples of a power of two.

Capacities are clipped just above a known cut, which changes no minimum cut, and rounded down to
62 bits of the largest, or in a grid of the most at one node. The integer flow is feasible, and its
cut is a cut, so the maximum lies between the two. If the cut proves far smaller than the
capacities, it is the next, finer clip.
"""

import math
import sys
from dataclasses import dataclass

import numpy as np

from balanceflow.core import Answer, Floats, Integers, Nodes
from balanceflow.graph.residual import spread_places
from balanceflow.inputs.columns import EXACT_IN_DOUBLE, MAX_ARCS
from balanceflow.reductions import banded
from balanceflow.reductions.digraph import Digraph
from balanceflow.reductions.gaps import SUM_MARGIN, value_and_gap
from balanceflow.reductions.integers import without_cycles
from balanceflow.reductions.runner import Runner
from balanceflow.reductions.units import (
    around_seeds,
    lost_across,
    restore,
    round_down,
    survey,
    traffic,
)

_BITS = 62
# The smallest double is 2^-1074, so no finer unit is of use.
_FINEST_EXPONENT = -1074
# A unit is fine enough once it is under the last bit of the value, and a whole unit lost on every
# arc would still be well within the promised 10^-9 of it.
_LAST_BIT = 2.0**-53
_TOTAL_LOSS = 2.0**-34
# A full arc of this many units is given its true capacity, which moves its flow by under 10^-9.
_SNAP_UNITS = 2**32
# If all flows add up to this many times the value, their rounding is within that loss too.
_TRAFFIC = 2**19
# A terminal arc this many times as wide as any other arc ties a seed to its terminal. Clipping at
# the cut around the seeds then spares a first solve whose unit would prove too coarse.
_HARD, _PROBES = 2**8, 256


@dataclass(frozen=True, slots=True)
class Scaled:
    """Floats rounded down to `units` times 2^`exponent`."""

    units: Integers
    exponent: int

    @classmethod
    def of(cls, values: Floats) -> "Scaled":
        exponent = _exponent_for(values.max(initial=0))
        return cls(round_down(values, math.inf, exponent)[0], exponent)


def solve(graph: Digraph, capacities: Floats, runner: Runner) -> Answer:
    """Solve to within the answer's `gap`, or raise `InfinitePath`."""
    threads, ends = runner.options.threads, (graph.tails, graph.heads)
    lower, largest, inner, has_no_cycle = _first_bounds(graph, capacities, threads)
    degree = banded.degree_of(*ends, graph.num_nodes, graph.source, graph.sink)
    if (1 + degree) * len(capacities) > MAX_ARCS:  # no bit to spare, if every arc may lose a unit
        degree = 0
    while True:
        # The lattice engine needs all the arcs at a node to add up within the bits.
        at_node = min(min(largest, lower) + degree * min(inner, lower), sys.float_info.max)
        rounding = _Rounding(capacities, lower, _exponent_for(at_node), threads)
        answer = rounding.solve(graph, runner, disposable=True)
        ceiling, exponent, side = rounding.ceiling, rounding.exponent, answer.source_side
        # Only the largest float may be a ceiling that is not above the cut.
        inexact = rounding.inexact if ceiling < sys.float_info.max else None
        if rounding.is_exact and inexact is not None:
            return rounding.lift(answer, 0, graph, runner, has_no_cycle)
        lost = lost_across(*ends, capacities, side, ceiling, exponent, threads, inexact)
        lower = _ceiling(rounding.amount(answer.value) + lost)
        if rounding.is_exact or lower >= ceiling or rounding.is_fine_enough(lower / 2):
            return rounding.lift(answer, lost, graph, runner, has_no_cycle)


class CommonUnits:
    """Capacities in units that depend on no terminals, so that one graph serves them all.

    An infinite arc is a little wider than any other, which is enough for a cut that avoids it.
    """

    def __init__(self, tails: Nodes, heads: Nodes, capacities: Floats, threads: int | None) -> None:
        largest = ceiling = float(capacities.max(initial=0))
        if largest == math.inf:
            ceiling = _ceiling(2 * float(capacities.max(initial=0, where=capacities < math.inf)))
        exponent = _exponent_for(ceiling)
        self._rounding = _Rounding(capacities, ceiling, exponent, threads)
        # The last bit of any larger capacity is a whole number of units.
        small = 0 if self._rounding.is_exact else math.ldexp(1 / _LAST_BIT, exponent)
        arcs = np.flatnonzero((capacities < small) | (capacities > ceiling))
        self._may_have_lost = tails[arcs], heads[arcs], capacities[arcs]

    def solve(self, graph: Digraph, runner: Runner) -> Answer | None:
        """Return None if the cut has an infinite arc, or is too small for these units."""
        rounding, threads = self._rounding, runner.options.threads
        answer = rounding.solve(graph, runner, disposable=False)
        side = answer.source_side
        lost = lost_across(*self._may_have_lost, side, rounding.ceiling, rounding.exponent, threads)
        if lost == math.inf:
            return None
        value = rounding.amount(answer.value)
        if rounding.is_exact or value == lost == 0 or rounding.is_fine_enough(value):
            return rounding.lift(answer, lost, graph, runner)
        return None


class _Rounding:
    """Capacities clipped at `ceiling`, and rounded down to multiples of 2^`exponent`.

    They are counted in the largest unit that divides them, so that whole floats are small integers.
    """

    def __init__(self, values: Floats, ceiling: float, exponent: int, threads: int | None) -> None:
        self._values, self.ceiling, self.exponent = values, ceiling, exponent
        self._units, bits, self.inexact = round_down(values, ceiling, exponent, threads)
        self.is_exact = 1 not in self.inexact
        self._shift = max((bits & -bits).bit_length() - 1, 0)
        # A few bits less are not worth a pass, unless they keep the flow of whole floats whole.
        if bits >> self._shift > EXACT_IN_DOUBLE and exponent + self._shift < 0:
            self._shift = 0
        if self._shift:
            self._units >>= self._shift
        self._unit = math.ldexp(1, exponent + self._shift)

    def solve(self, graph: Digraph, runner: Runner, *, disposable: bool) -> Answer:
        runner.unit = self._unit
        return runner.solve(graph.instance(self._units, disposable=disposable))

    def amount(self, units: int) -> float:
        """What so many units are worth, up to the largest float."""
        return min(units * self._unit, sys.float_info.max)

    def is_fine_enough(self, value: float) -> bool:
        share = min(_LAST_BIT, _TOTAL_LOSS / max(len(self._values), 1))
        return math.ldexp(1, self.exponent) <= share * value

    def lift(
        self,
        answer: Answer,
        lost: float,
        graph: Digraph,
        runner: Runner,
        has_no_cycle: bool = False,
    ) -> Answer:
        """Turn an answer in units into floats. `lost` is what was rounded off its cut."""
        exponent, threads = self.exponent + self._shift, runner.options.threads
        if (flow := answer.flow) is not None:
            if not has_no_cycle and (
                runner.acyclic or _may_drown(flow, answer.value, 2**_BITS >> self._shift, threads)
            ):
                flow = without_cycles(graph, flow)
            scale, fewest = (self.ceiling, exponent), max(_SNAP_UNITS >> self._shift, 1)
            answer.flow = restore(flow, self._values, *scale, self.inexact, fewest, threads)
        answer.value, answer.gap = value_and_gap(answer.value, exponent, lost)
        return answer


def _first_bounds(
    graph: Digraph, capacities: Floats, threads: int | None
) -> tuple[float, float, float, bool]:
    """Return a ceiling above a cut that takes no search, then the last three of `survey`."""
    ends, terminals = (graph.tails, graph.heads), (graph.source, graph.sink)
    supply, demand, largest, inner, has_no_cycle = survey(*ends, capacities, *terminals, threads)
    if largest == math.inf:
        supply = _total(capacities[graph.marking(capacities == math.inf).finite_cut()])
    elif largest > (width := _HARD * inner) and _soft_supply(graph, capacities, width) < largest:
        seeded = around_seeds(*ends, capacities, graph.num_nodes, *terminals, width, threads)
        supply = min(supply, seeded)
    return _ceiling(min(supply, demand)), largest, inner, has_no_cycle


def _soft_supply(graph: Digraph, capacities: Floats, width: float) -> float:
    """Estimate the source's arcs of up to this width, which the cut around its seeds must cross."""
    arcs = spread_places(_PROBES, len(capacities))
    probed = capacities[arcs[graph.tails[arcs] == graph.source]]
    return _total(probed[probed <= width]) / _PROBES * len(capacities)


def _exponent_for(largest: float) -> int:
    return max(math.frexp(largest)[1] - _BITS, _FINEST_EXPONENT)


def _total(values: Floats) -> float:
    with np.errstate(over="ignore"):
        return float(values.sum())


def _ceiling(cut: float) -> float:
    """Return a power of two above a cut's rounded capacity, or else the largest float."""
    capacity = cut * SUM_MARGIN
    if capacity >= sys.float_info.max / 2:
        return sys.float_info.max
    return math.ldexp(1, math.frexp(capacity)[1] if capacity else _FINEST_EXPONENT)


def _may_drown(flow: Integers, value: int, widest: int, threads: int | None) -> bool:
    """Whether flow around cycles could be so large that its rounding shows beside the value."""
    if widest <= value and widest * len(flow) <= _TRAFFIC * value:
        return False
    is_over, total = traffic(flow, min(value, 2**63 - 1), threads)
    return is_over or total > _TRAFFIC * value
