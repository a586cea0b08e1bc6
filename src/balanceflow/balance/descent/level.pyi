from typing import final

import numpy as np

from balanceflow.balance.descent.rows import Rows
from balanceflow.balance.descent.toggle import Toggler

ENTRY: np.dtype[np.void]
PIECE: np.dtype[np.void]

@final
class Level:
    def __init__(self, graph: Rows, num_clusters: int, first: Toggler, second: Toggler) -> None: ...
