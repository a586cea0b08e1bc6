import numpy as np
from numpy.typing import NDArray

from balanceflow.balance.component import Component
from balanceflow.core import Instance, Nodes
from balanceflow.graph.team import Team

def preprocess(
    instance: Instance,
) -> tuple[Component, NDArray[np.intp], NDArray[np.intp]] | None: ...
def anchored(
    tail: Nodes,
    width: NDArray[np.uint64],
    num_nodes: int,
    bound: int,
    team: Team | None = None,
) -> Component: ...
def rounded_down(width: int) -> float: ...
