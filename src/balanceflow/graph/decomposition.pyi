import numpy as np
from numpy.typing import NDArray

from balanceflow.core import Integers, Mask, Nodes

def cancel_cycles(tails: Nodes, heads: Nodes, flow: Integers, num_nodes: int) -> Integers: ...
def peel_paths(
    tails: Nodes, heads: Nodes, flow: Integers, num_nodes: int, source: int, sink: int
) -> list[tuple[int, NDArray[np.intp]]]: ...
def search_tree(tails: Nodes, heads: Nodes, usable: Mask, num_nodes: int, source: int) -> Nodes: ...
