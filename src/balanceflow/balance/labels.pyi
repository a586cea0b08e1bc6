from typing_extensions import disjoint_base

from balanceflow.core import Mask
from balanceflow.graph.residual import ResidualGraph
from balanceflow.graph.team import Team

@disjoint_base
class Labels:
    visits: int
    has_path: bool
    has_merged_inner_nodes: bool
    def __init__(
        self, graph: ResidualGraph, source: int, sink: int, bound: float, team: Team
    ) -> None: ...
    def lift(self, side: Mask) -> Mask: ...
