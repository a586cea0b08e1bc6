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
        self,
        rows: Rows,
        potential: NDArray[np.void],
        enough: float,
        ratios: NDArray[np.float32],
        team: Team,
    ) -> None: ...

def measure_again(
    rows: Rows, potential: NDArray[np.void], nodes: NDArray[np.int32], ratios: NDArray[np.float32]
) -> None: ...
