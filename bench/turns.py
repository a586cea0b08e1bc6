"""Compare the times of two calls that take turns, each in a process of its own.

A machine's speed can move twofold within a minute, but seldom between one turn and the next.
"""

import statistics
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path

from bench.measure import QUICK, SLOW, prepared, started, timed

# Each call gets at least so many turns, and more while all of them have taken less than SPELL.
FEWEST_TURNS, MOST_TURNS, SPELL = 3, 15, 1.0
# Where its memory happens to lie can slow a short call by a tenth for the life of its process. So
# calls that get so many turns are compared in several pairs of processes.
MANY_TURNS, PAIRS = 6, 3


def compare(one: tuple[str, Path], other: tuple[str, Path]) -> float:
    """Return the time of one call over that of the other. Both are known to finish."""
    pairs = [_in_new_processes(one, other)]
    if len(pairs[0]) >= MANY_TURNS:
        pairs += [_in_new_processes(one, other) for _ in range(PAIRS - 1)]
    return statistics.median(map(statistics.median, pairs))


def ratios_by_turn(first: Callable[[], float], second: Callable[[], float]) -> list[float]:
    """Each function takes a turn, and returns its seconds."""
    ratios: list[float] = []
    end = time.perf_counter() + SPELL
    while len(ratios) < FEWEST_TURNS or (len(ratios) < MOST_TURNS and time.perf_counter() < end):
        ratios.append(first() / second())
    return ratios


def _in_new_processes(one: tuple[str, Path], other: tuple[str, Path]) -> list[float]:
    with started(_serve, *one) as first, started(_serve, *other) as second:
        first.recv()
        second.recv()
        return ratios_by_turn(lambda: _turn_of(first), lambda: _turn_of(second))


def _turn_of(worker: Connection) -> float:
    worker.send(None)
    seconds: float = worker.recv()
    return seconds


def _serve(name: str, path: Path, parent: Connection) -> None:
    """Say when the call is ready, and answer each message with its best time in one turn."""
    _, call = prepared(name, path)
    parent.send(None)
    while True:
        parent.recv()
        times = [timed(call)[0]]
        # The first call finds the caches cold, and a virtual machine may have taken its pages away.
        while sum(times) < QUICK or (len(times) == 1 and times[0] < SLOW):
            times.append(timed(call)[0])
        parent.send(min(times))
