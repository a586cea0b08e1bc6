from typing import Any

import numpy as np
from numpy.typing import NDArray

from balanceflow.balance.descent.rows import Rows
from balanceflow.graph.team import Team

HILL: np.dtype[np.void]
JOINED: np.dtype[np.void]

def reshape(
    rows: Rows, potential: NDArray[np.void], places: Any, least: int, team: Team
) -> None: ...
