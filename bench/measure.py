"""Time one call on one instance in a process of its own, and check what it answers."""

import multiprocessing
import os
import statistics
import sys
import time
import zlib
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np

from balanceflow_verify.families import FAMILIES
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
    CONTEXT.set_forkserver_preload(["bench.measure", "balanceflow.balance.engine", *_PEERS])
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
    """If it was too slow, `seconds` is its limit. `proved` says that a flow proved the value.

    `lap` is the last lap of the benchmark in which it was taken.
    """

    seconds: float = 0
    failure: str = ""
    arcs: int = 0
    value: int = 0
    proved: bool = False
    checksum: int = 0
    peak_bytes: int | None = None
    sweeps: int = 0
    edge_visits: int = 0
    lap: int = 1


def measure(name: str, path: Path, limit: float) -> Measurement:
    """Measure the call `name` on the instance at `path`, if it ends within `limit` seconds."""
    receiver, sender = CONTEXT.Pipe(duplex=False)
    process = CONTEXT.Process(target=_work, args=(name, path.resolve(), sender), daemon=True)
    process.start()
    sender.close()
    try:
        for patience in (PREPARING, limit, None):
            if not receiver.poll(patience):
                return Measurement(limit, TOO_SLOW)
            message: Measurement | None = receiver.recv()
            if message is not None:
                return message
    except EOFError:
        pass
    finally:
        process.kill()
        process.join()
        receiver.close()
    return Measurement(failure=CRASHED)


def _work(name: str, path: Path, sender: Connection) -> None:
    """Send None when the first call starts and when it ends, and then the measurement."""
    os.chdir(path.parent)
    prepare = (CALLS | PEERS)[name]
    try:
        prepare(FAMILIES["random-levels"](WARM_UP_ARCS, 0))()
        instance = load(path)
        call = prepare(instance)
        before = peak_bytes()
        sender.send(None)
        seconds, answer = _timed(call)
    except OutOfRangeError:
        sender.send(Measurement(failure=OUT_OF_RANGE))
        return
    peak = peak_bytes() - before if before else None
    sender.send(None)
    times = [seconds]
    while _wants_more(name, times):
        seconds, answer = _timed(call)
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


def _timed(call: Call) -> tuple[float, Answer]:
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
