from concurrent.futures import Executor
from typing import final

from balanceflow.balance.component import Component
from balanceflow.balance.observer import Observer
from balanceflow.balance.schedule import Schedule

@final
class Sweeps(Schedule):
    def __init__(
        self,
        graph: Component,
        beta: float,
        observer: Observer | None = None,
        helper: Executor | None = None,
    ) -> None: ...
    def list_rows(self, span: tuple[int, int]) -> tuple[int, int]: ...
