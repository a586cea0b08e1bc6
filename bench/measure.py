"""Time one solver on one case in a process of its own, and check what it answers."""

import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection

import numpy as np

from balanceflow_verify import Problem, check_certificate
from balanceflow_verify.families import FAMILIES
from balanceflow_verify.instance import Instance
from bench.cases import SMALL, Case
from bench.solvers import Answer, OutOfRangeError, Prepare

# A fork server starts quickly, and holds none of the memory that making the cases has left over.
CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload(
    ["bench.measure", "igraph", "maxflow", "ortools.graph.python.max_flow", "scipy.sparse.csgraph"]
)
# Calls are repeated until they have taken QUICK seconds, and up to REPEATS times within SLOW.
QUICK, SLOW, REPEATS = 0.05, 1.0, 5
# Loading and preparing a case is not timed. It gets this many time limits.
PREPARING = 4
# The unit of ru_maxrss.
RSS_BYTES = 1 if sys.platform == "darwin" else 1024


class WrongAnswerError(Exception):
    """One of balanceflow's answers failed its check."""


@dataclass(frozen=True)
class Contender:
    """`changing` says that each call solves another problem, so that the mean time counts."""

    name: str
    prepare: Prepare
    is_peer: bool = False
    changing: bool = False


@dataclass(frozen=True)
class Measurement:
    """With a `failure`, the time is infinite, or if the limit stopped the solver, the limit."""

    seconds: float
    failure: str = ""
    value: int | None = None
    peak_bytes: int = 0
    edge_visits: int = 0
    method: str = ""


@dataclass(frozen=True)
class Rules:
    limit: float
    clock: Callable[[], float] = time.perf_counter

    def too_slow(self) -> Measurement:
        return Measurement(self.limit, TOO_SLOW)


TOO_SLOW = "too slow"


def failed(reason: str) -> Measurement:
    return Measurement(float("inf"), reason)


def measure(contender: Contender, case: Case, rules: Rules) -> Measurement:
    receiver, sender = CONTEXT.Pipe(duplex=False)
    process = CONTEXT.Process(target=_work, args=(contender, case, rules, sender), daemon=True)
    process.start()
    sender.close()
    try:
        for patience in (PREPARING * rules.limit, rules.limit, None):
            if not receiver.poll(patience):
                return rules.too_slow()
            message: Measurement | None = receiver.recv()
            if message is not None:
                return message
    except EOFError:
        pass
    finally:
        process.kill()
        process.join()
    return failed("crashed")


def _work(contender: Contender, case: Case, rules: Rules, sender: Connection) -> None:
    """Send None when the first call starts and when it ends, and then the measurement."""
    try:
        # A tiny case first, so that loading the solver's code counts as neither time nor memory.
        contender.prepare(FAMILIES["random-levels"](SMALL, 0))()
        instance = case.load()
        call = contender.prepare(instance)
        before = _peak_bytes()
        sender.send(None)
        seconds, answer = _timed(call, rules)
    except OutOfRangeError:
        sender.send(failed("out of range"))
        return
    peak = _peak_bytes() - before
    sender.send(None)
    times = [seconds]
    while sum(times) < QUICK or (len(times) < REPEATS and sum(times) < SLOW):
        seconds, answer = _timed(call, rules)
        times.append(seconds)
    if not holds(answer, instance):
        sender.send(failed("wrong"))
        return
    seconds = statistics.mean(times) if contender.changing else min(times)
    value = None if contender.changing else answer.value
    sender.send(Measurement(seconds, "", value, peak, answer.edge_visits, answer.method))


def _timed(call: Callable[[], Answer], rules: Rules) -> tuple[float, Answer]:
    start = rules.clock()
    answer = call()
    return rules.clock() - start, answer


def _peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * RSS_BYTES


def holds(answer: Answer, instance: Instance) -> bool:
    """Check a flow as a certificate, and a cut alone against its value."""
    tails, heads, side = instance.tails, instance.heads, answer.source_side
    if answer.flow is not None:
        terminals = instance.source, instance.sink
        problem = Problem.from_arrays(
            tails, heads, instance.capacities, *terminals, num_nodes=instance.num_nodes
        )
        return bool(check_certificate(problem, answer.value, answer.flow, side))
    if side is None:
        return True
    cut = instance.capacities[np.flatnonzero(side[tails] & ~side[heads])]
    separates = side[instance.source] and not side[instance.sink]
    return bool(separates and sum(cut.tolist()) == answer.value)
