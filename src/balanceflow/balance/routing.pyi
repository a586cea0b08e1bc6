from typing import final

from balanceflow.balance.component import Component
from balanceflow.balance.forest import Forest
from balanceflow.core import Floats, Mask

@final
class Routing:
    graph: Component
    digits: int
    flow: memoryview
    excess: memoryview
    imbalance: int
    units: int
    def __init__(
        self, forest: Forest, arc_flow: Floats, resolution: float, side: Mask | None = None
    ) -> None: ...
    @property
    def value(self) -> float: ...
    @property
    def loss(self) -> float: ...
