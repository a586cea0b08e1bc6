from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

from balanceflow.balance.component import Component
from balanceflow.balance.descent.witness import Witness
from balanceflow.balance.observer import Observer
from balanceflow.core import Floats

_Use = TypeVar("_Use")

@disjoint_base
class Schedule:
    graph: Component
    potential: NDArray[np.void]
    ratio: float
    steps: int
    sweeps: int
    toggles: int
    visits: int
    def __init__(self, graph: Component, beta: float, observer: Observer | None) -> None: ...
    def balance(self) -> Witness: ...
    def balance_and(self, plan: Callable[[], Callable[[Floats], _Use]]) -> tuple[Witness, _Use]: ...
    def simplify(self, witness: Witness) -> Witness: ...
