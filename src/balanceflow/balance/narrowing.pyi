import numpy as np

from balanceflow.balance.component import Component
from balanceflow.graph.team import Team

LIMITS: np.dtype[np.void]

def narrow(graph: Component, team: Team) -> int: ...
def shorten(graph: Component) -> bool: ...
