from typing import Self, final

from balanceflow.core import Instance, Integers, Nodes
from balanceflow.graph.shrinking.history import History

WIDE_SHARE: int

def shrink(instance: Instance, flow: Integers | None = ..., most: float = ...) -> Shrunk | None: ...
def is_promising(instance: Instance) -> bool: ...

@final
class Shrunk:
    def __new__(
        cls,
        instance: Instance,
        ends: Nodes,
        history: History,
        order: Nodes | None,
        needs_acyclic: bool,
        visits: int,
    ) -> Self: ...
    @property
    def instance(self) -> Instance: ...
    @property
    def visits(self) -> int: ...
    def lift(self, flow: Integers) -> Integers: ...
