from concurrent.futures import Executor
from contextlib import AbstractContextManager

from balanceflow.balance.component import Component
from balanceflow.balance.observer import Observer
from balanceflow.balance.schedule import Schedule
from balanceflow.core import Mask, Options, Stats
from balanceflow.graph.residual import ResidualGraph

def maximize(
    graph: ResidualGraph, source: int, sink: int, options: Options, observer: Observer | None = None
) -> tuple[int, Stats]: ...
def approximate(
    graph: ResidualGraph, source: int, sink: int, epsilon: float
) -> tuple[int, Mask]: ...
def helper_thread(threads: int | None) -> AbstractContextManager[Executor | None]: ...
def start_schedule(
    name: str, component: Component, beta: float, observer: Observer | None, helper: Executor | None
) -> Schedule: ...

BETA: float
