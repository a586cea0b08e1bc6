"""Time one call on one instance in a process of its own, and check what it answers."""

import multiprocessing
import os
import statistics
import sys
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np

from balanceflow_verify.families import FAMILIES
from balanceflow_verify.instance import Instance
from bench.answers import Answer, Call, OutOfRangeError, holds
from bench.calls import CALLS, CHANGING, COUNTED
from bench.cases import load
from bench.peers import PEERS

CONTEXT: "multiprocessing.context.ForkServerContext | multiprocessing.context.SpawnContext"
# A fork server starts quickly, and holds none of the memory that making the cases has left over.
if hasattr(os, "fork") and "forkserver" in multiprocessing.get_all_start_methods():
    CONTEXT = multiprocessing.get_context("forkserver")
    _PEERS = [
        "igraph",
        "maxflow",
        "ortools.graph.python.max_flow",
        "scipy.sparse.csgraph",
        "thinhpf",
    ]
    CONTEXT.set_forkserver_preload(["bench.turns", "balanceflow.balance.engine", *_PEERS])
else:
    CONTEXT = multiprocessing.get_context("spawn")

# Calls are repeated until they have taken QUICK seconds, and up to REPEATS times within SLOW.
QUICK, SLOW, REPEATS = 0.02, 0.5, 5
# Seconds for loading and preparing an instance, which is not timed.
PREPARING = 120
# Solving this first keeps the loading of a solver's code out of both time and memory.
WARM_UP_ARCS = 300

TOO_SLOW, OUT_OF_RANGE, WRONG, CRASHED = "too slow", "out of range", "wrong", "crashed"


@dataclass(frozen=True)
class Measurement:
    """If it was too slow, `seconds` is its limit. `proved` says that a flow proved the value."""

    seconds: float = 0
    failure: str = ""
    arcs: int = 0
    value: int = 0
    proved: bool = False
    checksum: int = 0
    peak_bytes: int | None = None
    sweeps: int = 0
    edge_visits: int = 0


def measure(name: str, path: Path, limit: float) -> Measurement:
    """Measure the call `name` on the instance at `path`, if it ends within `limit` seconds."""
    with started(_work, name, path) as worker, suppress(EOFError):
        for patience in (PREPARING, limit, None):
            if not worker.poll(patience):
                return Measurement(limit, TOO_SLOW)
            message: Measurement | None = worker.recv()
            if message is not None:
                return message
    return Measurement(failure=CRASHED)


@contextmanager
def started(
    work: Callable[[str, Path, Connection], None], name: str, path: Path
) -> Iterator[Connection]:
    """Run `work` in a process that ends with the block, and yield the connection to it."""
    ours, theirs = CONTEXT.Pipe()
    process = CONTEXT.Process(target=work, args=(name, path.resolve(), theirs), daemon=True)
    process.start()
    theirs.close()
    try:
        yield ours
    finally:
        process.kill()
        process.join()
        ours.close()


def prepared(name: str, path: Path) -> tuple[Instance, Call]:
    os.chdir(path.parent)
    prepare = (CALLS | PEERS)[name]
    prepare(FAMILIES["random-levels"](WARM_UP_ARCS, 0))()
    instance = load(path)
    return instance, prepare(instance)


def _work(name: str, path: Path, sender: Connection) -> None:
    """Send None when the first call starts and when it ends, and then the measurement."""
    try:
        instance, call = prepared(name, path)
        before = peak_bytes()
        sender.send(None)
        seconds, answer = timed(call)
    except OutOfRangeError:
        sender.send(Measurement(failure=OUT_OF_RANGE))
        return
    peak = peak_bytes() - before if before else None
    sender.send(None)
    times = [seconds]
    while _wants_more(name, times):
        seconds, answer = timed(call)
        times.append(seconds)
    found = Measurement(
        seconds=statistics.mean(times) if name in CHANGING else min(times),
        failure="" if holds(answer, instance) else WRONG,
        arcs=len(instance.tails),
        value=int(answer.value),
        proved=answer.flow is not None,
        checksum=0 if answer.flow is None else zlib.crc32(np.ascontiguousarray(answer.flow).data),
        peak_bytes=peak,
        sweeps=answer.stats.sweeps,
        edge_visits=answer.stats.edge_visits,
    )
    sender.send(found)


def _wants_more(name: str, times: list[float]) -> bool:
    spent = sum(times)
    if name in CHANGING:
        return spent < SLOW
    another_fits = len(times) < REPEATS and spent + times[-1] < SLOW
    return name not in COUNTED and (spent < QUICK or another_fits)


def timed(call: Call) -> tuple[float, Answer]:
    start = time.perf_counter()
    answer = call()
    return time.perf_counter() - start, answer


def peak_bytes() -> int:
    """The most memory that this process has held, or 0 where the system does not say."""
    try:
        import resource
    except ImportError:
        return 0
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
