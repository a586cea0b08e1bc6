"""Choose the engine that the options name."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from balanceflow.classic.engine import ClassicalEngine, solve_contracted
from balanceflow.classic.tiny import solve_tiny
from balanceflow.core import Answer, Engine, Instance, Integers, Options, Stats
from balanceflow.graph.buffers import keep_freed
from balanceflow.inputs.columns import MAX_ARCS
from balanceflow.reductions import banded
from balanceflow.reductions.shrinking import ShrinkingEngine

# Called with an instance, the options, and whether a flow is wanted.
Solve: TypeAlias = Callable[[Instance, Options, bool], Answer]

METHODS: tuple[str, ...] = ("auto", "balance", "pseudoflow", "ibfs", "push_relabel")

# After this many passes over the graph, "auto" turns to the paper's engine, which takes about as
# long. That needs several times the memory, so past this many arcs the passes grow with them.
_PASSES_BEFORE_BALANCE = 400
_MANY_ARCS = 20_000_000
# What a classical engine may allocate, touched or not.
_BYTES_PER_ARC = 256


def start(instance: Instance, method: str, *, lasting: bool, threads: int | None = None) -> Engine:
    """Set up an engine. A lasting one takes the instance over, and writes into its capacities."""
    if method == "balance":
        return ShrinkingEngine(instance, partial(_balance_engine, threads), lasting)
    if method == "auto":
        return _Automatic(instance, lasting, threads)
    return ClassicalEngine(instance, lasting, threads)


def solve_once(instance: Instance, options: Options, with_flow: bool) -> Answer:
    """Solve an instance that will not be asked about again. A tiny one needs no engine set up."""
    if options.method != "auto":
        engine = start(instance, options.method, lasting=False, threads=options.threads)
        answer = engine.solve(options, with_flow)
    elif tiny := solve_tiny(instance, with_flow):
        options.report_done(tiny.value)
        return tiny
    else:
        answer = _solve_automatically(instance, options, with_flow)
    if options.method != "balance":  # which returns its memory on purpose
        keep_freed(_BYTES_PER_ARC * len(instance.tails))
    return answer


def _solve_automatically(instance: Instance, options: Options, with_flow: bool) -> Answer:
    threads, flow = options.threads, None
    answer, work = solve_contracted(instance, threads, with_flow) if options.shrink else (None, 0)
    if answer is not None:
        options.report_done(answer.value)
        return answer
    if banded.has_size_for_turn(instance.tails):
        turn = banded.take_turn(instance, options, with_flow)
        if isinstance(turn, Answer):
            return _after(work, turn)
        flow, work = turn.flow, work + turn.work
        del turn
    automatic = _Automatic(instance, False, threads, flow)
    del flow
    return _after(work, automatic.solve(options, with_flow))


def _after(work: int, answer: Answer) -> Answer:
    if work:
        answer.stats = replace(answer.stats, edge_visits=work + answer.stats.edge_visits)
    return answer


def _balance_engine(threads: int | None, instance: Instance) -> Engine:
    from balanceflow.balance.engine import BalanceEngine  # most programs never need to load it

    return BalanceEngine(instance, threads)


class _Automatic:
    """The classical engines, with help from the paper's engine if they are slow."""

    def __init__(
        self, instance: Instance, lasting: bool, threads: int | None, flow: Integers | None = None
    ) -> None:
        self._engine = ClassicalEngine(instance, lasting, threads)
        if flow is not None:
            self._engine.start_from(flow)
        self._passes = _PASSES_BEFORE_BALANCE * max(1, len(instance.tails) / _MANY_ARCS)

    def solve(self, options: Options, with_flow: bool) -> Answer:
        if answer := self._engine.solve_within(self._passes, options, with_flow):
            return answer
        try:
            helped = self._hand_over(options)
        except MemoryError:
            return self._engine.solve(options, with_flow)
        answer = self._engine.solve(replace(options, progress=None), with_flow)
        visits = answer.stats.edge_visits + helped.edge_visits
        return replace(answer, method="balance", stats=replace(helped, edge_visits=visits))

    def set_capacities(self, arcs: NDArray[np.intp], capacities: Integers) -> None:
        self._engine.set_capacities(arcs, capacities)

    def set_terminals(self, source: int, sink: int) -> None:
        self._engine.set_terminals(source, sink)

    def _hand_over(self, options: Options) -> Stats:
        """Have the paper's engine find the flow that is still missing."""
        rest = self._engine.remainder()
        if len(rest.instance.tails) > MAX_ARCS:  # an arc with flow is open both ways
            raise MemoryError
        other = start(rest.instance, "balance", lasting=False, threads=options.threads)
        answer = other.solve(options.counting_on(rest.before), True)
        assert answer.flow is not None
        rest.carry_back(answer.flow)
        return answer.stats
