from typing import final

import numpy as np
from numpy.typing import NDArray

from balanceflow.balance.descent.rows import Rows
from balanceflow.core import Floats, Mask
from balanceflow.graph.team import Team

POINT: np.dtype[np.void]

def best_step(
    rows: Rows,
    potential: NDArray[np.void],
    direction: Floats,
    gradient: float,
    least: float,
    team: Team,
) -> float: ...
def follow(potential: NDArray[np.void], direction: Floats, step: float, team: Team) -> None: ...
def toggle_cut(rows: Rows, potential: NDArray[np.void], inside: Mask, team: Team) -> bool: ...

@final
class Line:
    def __init__(
        self, rows: Rows, potential: NDArray[np.void], direction: Floats, is_cut: bool, team: Team
    ) -> None: ...
