from typing import final

import numpy as np

from balanceflow.balance.component import Component

LINK: np.dtype[np.void]

@final
class Forest:
    order: memoryview
    visits: int
    def __init__(self, graph: Component) -> None: ...
