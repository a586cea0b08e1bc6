from typing import Any, Self, final

from numpy.typing import NDArray

from balanceflow.core import Instance, Integers
from balanceflow.lattice.planes import Way

def fold(instance: Instance, excess: Integers) -> tuple[int, int, int]: ...
def total_deficit(excess: Integers) -> int: ...
def settle_terminals(instance: Instance, flow: Integers, excess: Integers) -> None: ...

@final
class BandArcs:
    def __new__(
        cls,
        instance: Instance,
        directions: list[tuple[int, Way, Way]],
        stored: NDArray[Any],
        limit: int,
    ) -> Self: ...
    def load(self, half: int) -> tuple[int, int]: ...
    def write_flows(self, flow: Integers, half: int) -> None: ...
