from typing import final

import numpy as np
from numpy.typing import NDArray

from balanceflow.balance.forest import Forest
from balanceflow.core import Floats

def allowed_ratio(beta: float) -> float: ...

@final
class Witness:
    flow: Floats
    congestion: float
    def __init__(self, forest: Forest, flow: Floats) -> None: ...
    def circulation(self, beta: float) -> Floats: ...
    def worst_cut(self) -> NDArray[np.uint8]: ...
