from typing import final

from balanceflow.core import Instance, Nodes
from balanceflow.graph.shrinking.history import History

@final
class Minor:
    @property
    def num_edges(self) -> int: ...
    @property
    def history(self) -> History: ...
    def remains(self, names: Nodes | None) -> tuple[Instance, Nodes]: ...
