from collections.abc import Callable
from fractions import Fraction
from typing import final

from balanceflow.balance.component import Component
from balanceflow.balance.descent.schedule import Schedule
from balanceflow.balance.descent.witness import Witness
from balanceflow.balance.observer import Observer
from balanceflow.core import Floats
from balanceflow.graph.team import Team

@final
class Sweeps(Schedule):
    def __init__(
        self,
        graph: Component,
        beta: float,
        observer: Observer | None,
        team: Team,
        report: Callable[[Schedule, float, Fraction | None], None] | None = None,
    ) -> None: ...
    def induce(self) -> Floats: ...
    def prove(self, flow: Floats) -> Witness | None: ...
