"""A grid becomes a lattice of whole units, and its answer is checked against the true capacities.

Capacities are clipped at a guess, and floats are rounded down. The engine's flow is then feasible
and its cut is a cut, so the maximum lies between the two. If they are too far apart, that cut
gives a better guess. What no guess can serve is left to the engines for listed arcs.
"""

import math
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from balanceflow.core import Amounts, Answer, Integers, Mask, Stats
from balanceflow.errors import UnboundedError
from balanceflow.graph.decomposition import cancel_cycles
from balanceflow.graph.lattice import FROM_SOURCE, NEIGHBOURS, TO_SINK, Lattice, pieces
from balanceflow.inputs.columns import EXACT_IN_DOUBLE
from balanceflow.inputs.grid_model import GridModel, GridTopology, UnboundedGridError
from balanceflow.inputs.model import Model
from balanceflow.lattice.grid_engine import GridEngine
from balanceflow.lattice.jobs import share
from balanceflow.lattice.residual import degree_of
from balanceflow.lattice.tally import tally_floats, tally_integers
from balanceflow.lattice.units import NARROW_BITS, Units, wide_bits
from balanceflow.reductions import pipeline
from balanceflow.reductions.gaps import SUM_MARGIN, value_and_gap
from balanceflow.reductions.runner import Runner

# The engine ends with this method, and serves it and "auto".
_METHOD = "ibfs"
# After so many passes of pseudoflow, "auto" lists the arcs for engines that may suit better, unless
# they are too many.
_PASSES = 200
_MOST_ARCS_TO_LIST = 50_000_000
# It lists so few at once, since setting up a lattice takes a millisecond.
_FEW_ARCS = 30_000
# An infinite arc may have to carry what many cells supply.
_GATHERING = 1 << 8
# A terminal arc this much wider than all the other arcs of a cell is taken to mean a hard seed.
_HARD = 1 << 10
# Floats are tried in this many units, and in none so extreme that its inverse is no double.
_ATTEMPTS = 3
_EXPONENTS = range(-1000, 900)
# The share of the value that rounding may cost, well within the promised 10^-9.
_LOSS = 2.0**-34
# Full arcs get their true capacities if that moves the flow by less than this share of the value.
_SNAP = 2.0**-36
# Flows that add up to this many times the value could drown it in their rounding.
_DROWNING = 1 << 18


class _Cut(NamedTuple):
    """The capacity of some arcs: their units, and what clipping and rounding took off them."""

    counts: int
    lost: float


class LatticeSolver:
    """Solves a grid. A lasting one continues from its last flow when the capacities change."""

    def __init__(self, lasting: bool) -> None:
        self._lasting = lasting
        self._engine: GridEngine | None = None
        self._too_slow = False

    def solve(
        self, model: GridModel | Model, sources: list[int], sinks: list[int], runner: Runner
    ) -> Answer:
        """Solve any problem on a `GridTopology`. The answer has both extreme sides."""
        assert isinstance(model.topology, GridTopology)
        layout = model.topology.layout
        if isinstance(model, GridModel):
            usual = sources == [layout.num_cells] and sinks == [layout.num_cells + 1]
            if usual and not self._too_slow and (answer := self._without_listing(model, runner)):
                return answer
            model = model.listed()
        with_flow, runner.with_flow = runner.with_flow, True  # only that gives the largest side
        try:
            answer = pipeline.solve(model, sources, sinks, runner)
        except UnboundedError as error:
            raise UnboundedGridError(error.path, layout.shape) from None
        return answer if with_flow else replace(answer, flow=None, quota_flows=None)

    def _without_listing(self, model: GridModel, runner: Runner) -> Answer | None:
        lattice, options = model.lattice, runner.options
        if options.method == "auto" and model.topology.num_arcs < _FEW_ARCS:
            return None
        degree = degree_of(lattice.layout)
        objects = any(block.values.dtype == object for block in lattice.capacities)
        if degree is None or objects or options.method not in ("auto", _METHOD):
            return None
        passes = None if model.topology.num_arcs > _MOST_ARCS_TO_LIST else _PASSES
        # An engine that is interrupted half way is not put back.
        engine, self._engine = self._engine, None
        is_too_fine = engine and engine.graph.units.exponent < 0 and lattice.is_whole
        if engine and (is_too_fine or not engine.change_to(lattice)):
            engine = None
        units, work = engine.graph.units if engine else _first_units(lattice, degree), 0
        for _ in range(_ATTEMPTS):
            if units is None:
                break
            engine = engine or GridEngine(
                lattice, units, options.threads, self._lasting, spreads=not runner.with_flow
            )
            if not engine.solve(passes, search_only=options.method == _METHOD):
                self._too_slow = True
                break
            sides = engine.sides()
            cut, other = _extreme_cuts(engine, *sides)
            if _is_close(cut, lattice, units) and _is_close(other, lattice, units):
                answer = _answer(engine, model, cut, sides, runner)
                answer.stats = Stats(edge_visits=work + engine.work)
                self._engine = engine if self._lasting else None
                options.report_done(answer.value)
                return answer
            work += engine.work
            engine, units = None, _next_units(lattice, degree, units, min(cut, other))
        return None


def _first_units(lattice: Lattice, degree: int) -> Units | None:
    """Guess a ceiling that no minimum cut reaches. With finite neighbours, none does."""
    neighbours = lattice.capacities[NEIGHBOURS:]
    edges = sum(block.largest for block in neighbours)
    terminals = max(block.largest for block in lattice.capacities[:NEIGHBOURS])
    if any(block.unlimited for block in neighbours):
        guess = (edges + terminals) * _GATHERING
    elif terminals > _HARD * edges:
        guess = edges + _most_from_both(lattice)
    else:
        guess = edges + terminals
    if guess < 1 << NARROW_BITS and lattice.is_whole:
        return Units(NARROW_BITS)
    if lattice.kind == "int":
        return Units(wide_bits(degree))
    return _units_above(lattice, guess, degree)


def _most_from_both(lattice: Lattice) -> Any:
    """The most that passes through one cell straight from the source to the sink."""
    source, sink = lattice.spread(FROM_SOURCE), lattice.spread(TO_SINK)
    return max(np.minimum(source[piece], sink[piece]).max().item() for piece in pieces(sink.shape))


def _next_units(lattice: Lattice, degree: int, units: Units, cut: _Cut) -> Units | None:
    if lattice.kind == "int":
        return Units(wide_bits(degree)) if units.bits == NARROW_BITS else None
    bound = math.ldexp(cut.counts, units.exponent) + cut.lost
    if bound == math.inf:
        bound = sum(block.largest for block in lattice.capacities) * lattice.layout.num_cells
    better = _units_above(lattice, bound, degree)
    return None if better == units else better


def _units_above(lattice: Lattice, bound: float, degree: int) -> Units | None:
    """A unit under 1 would split the flow of whole floats, which must be exact."""
    bound, bits = bound * SUM_MARGIN, wide_bits(degree)
    exponent = math.frexp(bound)[1] - bits
    if exponent < 0 and lattice.is_whole:
        exponent = 0
    return Units(bits, exponent) if bound < math.inf and exponent in _EXPONENTS else None


def _extreme_cuts(engine: GridEngine, smallest: Mask, largest: Mask) -> tuple[_Cut, _Cut]:
    """Both have the same units. What the second has lost is only bounded, if that will do."""
    lattice, units = engine.graph.lattice, engine.graph.units
    cut = _cut_of(engine, smallest)
    if not any(map(units.clips, lattice.capacities)):
        rounded_arcs = 0 if units.exponent == 0 and lattice.is_whole else lattice.layout.num_arcs
        bound = _Cut(cut.counts, math.ldexp(rounded_arcs, units.exponent))
        if _is_close(bound, lattice, units):
            return cut, bound
    return cut, cut if np.array_equal(smallest, largest) else _cut_of(engine, largest)


def _cut_of(engine: GridEngine, side: Mask) -> _Cut:
    lattice, units = engine.graph.lattice, engine.graph.units
    source, sink = lattice.spread(FROM_SOURCE), lattice.spread(TO_SINK)

    def at_terminals(piece: slice) -> _Cut:
        if source.dtype == sink.dtype:
            return _added_up(np.where(side[piece], sink[piece], source[piece]), lattice, units)
        parts = source[piece][~side[piece]], sink[piece][side[piece]]
        return _joined([_added_up(part, lattice, units) for part in parts])

    def between_cells(block: int) -> _Cut:
        leaves = side[lattice.layout.tails(block)] > side[lattice.layout.heads(block)]
        if (exists := lattice.layout.exists(block)) is not None:
            leaves &= exists
        return _added_up(lattice.spread(block).reshape(-1)[np.flatnonzero(leaves)], lattice, units)

    jobs = [partial(between_cells, block) for block in lattice.layout.blocks[NEIGHBOURS:]]
    jobs += [partial(at_terminals, piece) for piece in pieces(side.shape)]
    return _joined(share(jobs, engine.threads))


def _added_up(values: Amounts, lattice: Lattice, units: Units) -> _Cut:
    values = values.ravel()
    if lattice.kind == "float" or values.dtype.kind == "f":
        floats = values.astype(np.float64, copy=False)
        counts, lost = tally_floats(floats, units.ceiling, 2.0**units.exponent)
    else:
        counts, lost = tally_integers(values.astype(np.int64, copy=False), 1 << units.bits)
    # Integers must lose nothing.
    return _Cut(counts, math.inf if lost and lattice.kind == "int" else lost)


def _joined(cuts: list[_Cut]) -> _Cut:
    return _Cut(sum(cut.counts for cut in cuts), sum(cut.lost for cut in cuts))


def _is_close(cut: _Cut, lattice: Lattice, units: Units) -> bool:
    value = math.ldexp(cut.counts, units.exponent)
    if value < EXACT_IN_DOUBLE and lattice.is_whole:
        return units.exponent == cut.lost == 0
    return cut.lost <= _LOSS * value


def _answer(
    engine: GridEngine, model: GridModel, cut: _Cut, sides: tuple[Mask, Mask], runner: Runner
) -> Answer:
    smallest, largest = (np.append(side, [True, False]) for side in sides)
    answer = Answer(cut.counts, None, smallest, largest, _METHOD, Stats())
    lattice, units = engine.graph.lattice, engine.graph.units
    if lattice.kind == "float":
        answer.value, answer.gap = value_and_gap(cut.counts, units.exponent, cut.lost)
    if not runner.with_flow:
        return answer
    flow = lattice.layout.by_arc(engine.flows(*sides), np.int64)
    if runner.acyclic or (lattice.kind == "float" and _may_drown(flow, cut.counts, units)):
        arcs = model.topology
        flow = cancel_cycles(arcs.tails, arcs.heads, flow, arcs.num_nodes)
    answer.flow = (
        _in_floats(flow, lattice, units, answer.value) if lattice.kind == "float" else flow
    )
    return answer


def _may_drown(flow: Integers, value: int, units: Units) -> bool:
    """Whether flow around cycles could be so large that its rounding shows."""
    if units.exponent == 0 and value < EXACT_IN_DOUBLE < flow.max():
        return True
    return bool(flow.sum(dtype=float) > _DROWNING * value)


def _in_floats(flow: Integers, lattice: Lattice, units: Units, value: float) -> Amounts:
    capacities = lattice.layout.by_arc([block.values for block in lattice.capacities], np.float64)
    full = np.flatnonzero((flow == units.count(capacities)) & (capacities <= units.ceiling))
    floats = units.worth(flow)
    if (capacities[full] - floats[full]).sum() <= _SNAP * value:
        floats[full] = abs(capacities[full])
    return floats
