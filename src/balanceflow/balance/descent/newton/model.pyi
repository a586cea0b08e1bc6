from typing import final

import numpy as np

from balanceflow.balance.descent.rows import Rows

SPRING: np.dtype[np.void]

@final
class Model:
    def __init__(self, graph: Rows, num_clusters: int, room: int) -> None: ...
