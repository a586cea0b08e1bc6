from collections.abc import Iterator
from typing import final

import numpy as np
from numpy.typing import NDArray

from balanceflow.balance.descent.rows import Rows
from balanceflow.balance.structure.hierarchy import Grouping

@final
class Stragglers:
    visits: int
    def __init__(
        self, rows: Rows, potential: NDArray[np.void], ratios: NDArray[np.float32], epsilon: float
    ) -> None: ...
    @property
    def worst(self) -> float: ...
    def grounds(self) -> Iterator[tuple[Grouping, memoryview]]: ...
