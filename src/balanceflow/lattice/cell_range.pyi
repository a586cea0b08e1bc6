from typing import Any, Self

import numpy as np
from typing_extensions import disjoint_base

from balanceflow.lattice.planes import Planes

MOST_DIRECTIONS: int
NODE: np.dtype[Any]

@disjoint_base
class CellRange:
    def __new__(cls, graph: Planes, low: int, high: int) -> Self: ...
