from typing import Self, final

from balanceflow.classic.folded import FoldedGraph

@final
class Forests:
    def __new__(cls, graph: FoldedGraph, tracking: bool) -> Self: ...
