from typing import final

from balanceflow.graph.residual import ResidualGraph

@final
class FoldedGraph(ResidualGraph): ...
