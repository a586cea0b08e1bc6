from typing import final

import numpy as np
from numpy.typing import NDArray

from balanceflow.balance.forest import Forest
from balanceflow.core import Floats

def allowed_ratio(beta: float) -> float: ...

@final
class Witness:
    flow: Floats
    holds: bool
    violated: NDArray[np.uint8] | None
    def __init__(self, forest: Forest, flow: Floats, epsilon: float) -> None: ...
    def circulation(self, beta: float) -> Floats: ...
