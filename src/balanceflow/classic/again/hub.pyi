from typing import Self, final

from balanceflow.graph.residual import ResidualGraph

@final
class Hub:
    def __new__(cls, graph: ResidualGraph) -> Self: ...
