from typing import Self, final

from balanceflow.core import Mask
from balanceflow.graph.residual import ResidualGraph

def reachable(graph: ResidualGraph, start: int, *, backward: bool = False) -> Mask: ...

@final
class Search:
    def __new__(cls, graph: ResidualGraph) -> Self: ...
