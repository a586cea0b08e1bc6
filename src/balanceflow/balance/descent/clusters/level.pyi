from typing import final

import numpy as np

from balanceflow.balance.descent.clusters.toggle import Toggler
from balanceflow.balance.descent.rows import Rows

ENTRY: np.dtype[np.void]
PIECE: np.dtype[np.void]

@final
class Level:
    def __init__(self, graph: Rows, num_clusters: int, first: Toggler, second: Toggler) -> None: ...
