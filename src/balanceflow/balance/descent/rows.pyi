from typing import final

import numpy as np

from balanceflow.balance.component import Component
from balanceflow.graph.team import Team

WIDTHS: np.dtype[np.void]
SPAN: np.dtype[np.void]
LINK: np.dtype[np.void]

@final
class Rows:
    def __init__(self, component: Component, is_watched: bool) -> None: ...
    def take_over(self, team: Team) -> None: ...
    def hand_back(self, team: Team) -> None: ...
