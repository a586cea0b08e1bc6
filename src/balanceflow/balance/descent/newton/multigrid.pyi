from typing import final

import numpy as np
from numpy.typing import NDArray

from balanceflow.balance.descent.newton.model import Model
from balanceflow.balance.descent.rows import Rows
from balanceflow.core import Floats
from balanceflow.graph.team import Team

def newton_direction(
    graph: Rows,
    potential: NDArray[np.void],
    direction: Floats,
    gradient: Floats,
    cycles: int,
    team: Team,
) -> None: ...

@final
class Stage:
    def __init__(
        self, model: Model, demand: Floats, solution: Floats, iterations: int, team: Team
    ) -> None: ...
