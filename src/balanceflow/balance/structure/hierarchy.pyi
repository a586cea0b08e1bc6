from collections.abc import Iterator
from typing import final

from balanceflow.core import Floats, Nodes

@final
class Grouping:
    num_groups: int
    parent: memoryview
    def __init__(self, choice: Nodes, apart: int, depth: int = 1) -> None: ...

@final
class Layer:
    num_clusters: int
    first: memoryview
    boundary: memoryview
    groups: Grouping | None
    def __init__(self, first: Nodes, head: Nodes, weight: Floats) -> None: ...

@final
class ClusterTree:
    num_clusters: int
    depth: int
    parent: memoryview
    boundary: memoryview
    def __init__(self, num_nodes: int, ends: Nodes, weights: Floats) -> None: ...

def layers(layer: Layer, apart: int = 0) -> Iterator[Layer]: ...
