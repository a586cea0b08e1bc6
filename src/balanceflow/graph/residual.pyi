import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

from balanceflow.core import Integers, Nodes

@disjoint_base
class ResidualGraph:
    def __init__(
        self,
        tails: Nodes,
        heads: Nodes,
        capacities: Integers,
        num_nodes: int,
        *,
        wide: bool = ...,
        threads: int | None = ...,
    ) -> None: ...
    @property
    def num_nodes(self) -> int: ...
    @property
    def num_edges(self) -> int: ...
    @property
    def num_pairs(self) -> int: ...
    @property
    def is_wide(self) -> bool: ...
    def flows(self, threads: int | None = ..., *, in_place: bool = ...) -> Integers: ...
    def carry(self, flow: Integers) -> None: ...
    def clear(self) -> None: ...
    def set_capacities(self, arcs: NDArray[np.intp], capacities: Integers) -> bool: ...

def spread_places(count: int, size: int) -> NDArray[np.intp]: ...

__pyx_capi__: dict[str, object]
