from typing import final

from balanceflow.balance.component import Component
from balanceflow.balance.observer import Observer
from balanceflow.balance.schedule import Schedule

@final
class PaperSchedule(Schedule):
    weight: memoryview
    def __init__(self, graph: Component, beta: float, observer: Observer | None = None) -> None: ...
