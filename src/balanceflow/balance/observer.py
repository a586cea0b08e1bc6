"""How a run shows its steps to a trace or an audit."""

from typing import TYPE_CHECKING, NamedTuple

from balanceflow.core import Floats

if TYPE_CHECKING:
    from balanceflow.balance.component import Component


class Step(NamedTuple):
    """The state after `number` steps. A step of the paper's schedule is one toggle."""

    number: int
    potential: Floats  # per node, two doubles that add up to its potential; valid during the call
    ratio: float  # the least g(C) / f(∂C) among the cuts that the schedule last looked at
    epsilon: float = 0.0  # the ε and α of the paper's schedule since the last call; 0 for sweeps
    alpha: float = 0.0


class Observer:
    """Sees each round: `begin`, then `step` for the zero potential and on, then `end`."""

    stride = 1  # the paper's schedule makes up to this many toggles between calls of `step`

    def begin(self, graph: "Component") -> None:
        """A descent starts on `graph`."""

    def step(self, step: Step) -> None:
        """The potential has moved."""

    def end(self, flow: Floats, witness: Floats, gain: int, bound: int) -> None:
        """The last potential's `flow` was routed and added. At most `bound` is still missing."""
