from typing import final

import numpy as np

from balanceflow.core import Floats, Nodes
from balanceflow.graph.team import Team

INCIDENCE: np.dtype[np.void]

def give_back() -> None: ...

@final
class Component:
    num_nodes: int
    num_edges: int
    anchor: int
    anchors: float
    anchor_capacity: float
    tail: memoryview
    capacity: memoryview
    def __init__(
        self,
        tail: Nodes,
        capacity: Floats,
        num_nodes: int,
        anchors: float,
        anchor_capacity: float,
        team: Team | None = None,
    ) -> None: ...
    def set_edges(self, tail: Nodes, capacity: Floats) -> None: ...
    def list_arcs(self, team: Team | None = None) -> None: ...
    def unlist_arcs(self) -> None: ...
    def drop_edges(self) -> None: ...
    def arcs(self) -> tuple[Nodes, Nodes, Floats, Floats]: ...
