from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from balanceflow.balance.component import Component
from balanceflow.core import Floats

_Potential: TypeAlias = NDArray[np.void]

PRECISE: np.dtype[np.void]

def induced_flow(graph: Component, potential: _Potential) -> Floats: ...
def energy(graph: Component, potential: _Potential) -> float: ...
