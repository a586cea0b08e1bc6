from typing import final

import numpy as np
from numpy.typing import NDArray

from balanceflow.balance.descent.rows import Rows
from balanceflow.balance.structure.hierarchy import Grouping
from balanceflow.graph.team import Team

@final
class Climb:
    large_ratio: float
    def __init__(self, rows: Rows, potential: NDArray[np.void], team: Team) -> None: ...
    def toggle_all(self) -> None: ...
    def toggle_nodes(self) -> None: ...
    def toggle_within(self, ground: Grouping, starts: memoryview, turn: int) -> None: ...
    def take_counts(self) -> tuple[int, int, float]: ...
