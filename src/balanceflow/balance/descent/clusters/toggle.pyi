from typing import final

from balanceflow.balance.component import Component

@final
class Toggler:
    def __init__(self, graph: Component) -> None: ...
