from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from balanceflow.core import Nodes

SUM: np.dtype[Any]
HALF: np.dtype[Any]

@final
class Graph:
    def __init__(
        self, tails: Nodes, heads: Nodes, capacities: NDArray[Any], num_nodes: int, undirected: bool
    ) -> None: ...
    def lightest_node(self) -> tuple[int, int]: ...
    def search_order(self) -> Nodes: ...
    def strong_components(self) -> Nodes: ...

def components(tails: Nodes, heads: Nodes, num_nodes: int) -> tuple[Nodes, int]: ...
