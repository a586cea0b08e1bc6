from typing import final

import numpy as np
from numpy.typing import NDArray

from balanceflow.balance.descent.rows import Rows
from balanceflow.core import Floats, Nodes
from balanceflow.graph.team import Team

def restrain(
    rows: Rows,
    potential: NDArray[np.void],
    order: Nodes,
    direction: Floats,
    allowance: float,
    team: Team,
) -> Floats: ...

@final
class Restraint:
    def __init__(
        self,
        rows: Rows,
        potential: NDArray[np.void],
        order: Nodes,
        direction: Floats,
        allowance: float,
    ) -> None: ...
