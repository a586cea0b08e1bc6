from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from balanceflow.balance.component import Component
from balanceflow.core import Mask

def level_cut(graph: Component, potential: NDArray[np.void]) -> tuple[Fraction, Mask]: ...
def bottleneck_cut(graph: Component) -> tuple[Fraction, Mask]: ...
def cut_capacity(graph: Component, side: Mask | memoryview) -> Fraction: ...
