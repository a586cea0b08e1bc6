from fractions import Fraction
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from balanceflow.balance.descent.rows import Rows
from balanceflow.graph.team import Team

CROSSING: np.dtype[np.void]

def respace(
    rows: Rows, potential: NDArray[np.void], places: Any, team: Team
) -> tuple[Fraction, int]: ...

@final
class Gaps:
    def __init__(
        self, rows: Rows, potential: NDArray[np.void], places: Any, team: Team
    ) -> None: ...
