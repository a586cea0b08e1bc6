from fractions import Fraction

from balanceflow.balance.component import Component
from balanceflow.core import Floats, Mask

def level_cut(graph: Component, potential: Floats) -> tuple[Fraction, Mask]: ...
def bottleneck_cut(graph: Component) -> tuple[Fraction, Mask]: ...
