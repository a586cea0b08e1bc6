from typing import Any

from numpy.typing import NDArray

from balanceflow.core import Integers, Nodes

def copy_nodes(column: NDArray[Any]) -> tuple[Nodes, int | None]: ...
def copy_capacities(column: Integers) -> Integers | None: ...
