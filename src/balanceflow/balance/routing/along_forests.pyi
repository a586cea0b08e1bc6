from typing import final

from balanceflow.balance.component import Component
from balanceflow.core import Floats, Mask
from balanceflow.graph.team import Team

@final
class Routing:
    graph: Component
    side: memoryview
    digits: int
    flow: memoryview
    excess: memoryview
    imbalance: int
    units: int
    visits: int
    def __init__(
        self, graph: Component, arc_flow: Floats, resolution: float, side: Mask | None = None
    ) -> None: ...
    def improve(self, team: Team) -> None: ...
    def move_cut(self) -> bool: ...
    def finish(self, team: Team) -> None: ...
    def share_tied(self, width: float) -> float: ...
    @property
    def value(self) -> float: ...
    @property
    def loss(self) -> float: ...
