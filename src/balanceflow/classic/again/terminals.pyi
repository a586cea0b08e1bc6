from typing import Self, final

from balanceflow.classic.folded import FoldedGraph

@final
class MovingTerminals:
    def __new__(cls, graph: FoldedGraph) -> Self: ...
