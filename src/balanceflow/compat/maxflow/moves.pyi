from collections.abc import Callable

from balanceflow.core import Amounts, Integers, Nodes

def moves_of(ends: Nodes, capacity_bits: Integers) -> dict[int, bool] | None: ...

add_to_bands: Callable[[Nodes, Amounts, dict[int, list[Amounts]]], None]
