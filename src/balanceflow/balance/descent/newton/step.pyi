import numpy as np
from numpy.typing import NDArray

from balanceflow.balance.descent.rows import Rows
from balanceflow.core import Nodes
from balanceflow.graph.team import Team

def take_newton_step(
    rows: Rows, potential: NDArray[np.void], order: Nodes, is_near: bool, team: Team
) -> None: ...
