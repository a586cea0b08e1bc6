"""The integer problem that the generators make and that solvers under test are given."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Nodes: TypeAlias = NDArray[np.int32]
Indices: TypeAlias = NDArray[np.signedinteger]
Integers: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]

MAX_INTEGER = 2**63 - 1


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Instance:
    """Arcs with capacities in 0..2^63-1 on the nodes 0..num_nodes-1, and two terminals."""

    tails: Nodes
    heads: Nodes
    capacities: Integers
    num_nodes: int
    source: int
    sink: int

    def __repr__(self) -> str:
        return f"Instance({self.num_nodes} nodes, {len(self.tails)} arcs)"
