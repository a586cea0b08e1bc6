from typing import final

import numpy as np
from numpy.typing import NDArray

from balanceflow.balance.descent.rows import Rows
from balanceflow.graph.team import Team

@final
class Imbalance:
    ratio: float
    assured: float
    def __init__(
        self, rows: Rows, potential: NDArray[np.void], enough: float, team: Team
    ) -> None: ...
