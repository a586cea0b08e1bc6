"""Replay a descent: recompute the paper's energy from each potential, and see that it falls.

With x = y(head) − y(tail), an arc of capacity c has flow 1 / (max(x, 0) + 1/c), and energy
−ln(1 + c·x) for x ≥ 0 and −c·x for x < 0. The paper's M would only add a constant.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from balanceflow_verify.certificates.arrays import as_arcs, as_array, as_doubles, as_floats
from balanceflow_verify.instance import Floats, Indices
from balanceflow_verify.report import Report

ROUNDOFF = 2.0**-53
# A term takes two roundoffs for x, two for products and eight for the logarithm, and no operation
# magnifies an error. The sum of the terms is rounded once, and so is the difference of two sums.
TERM_ERROR = 14 * ROUNDOFF
# A solver rounds each potential that it moves, to one double or to the sum of two.
POTENTIAL_ERROR = {1: 2 * ROUNDOFF, 2: 8 * ROUNDOFF**2}
# A report keeps at most this many energies, evenly spaced, however long the trace is.
MAX_KEPT = 1024


@dataclass(frozen=True, eq=False, repr=False)
class EnergyReport(Report):
    """`failed_step` leads to the potential of that index. `energies` has (index, energy) pairs."""

    steps: int
    failed_step: int | None
    energies: tuple[tuple[int, float], ...]


def check_energy(
    num_nodes: int,
    tails: ArrayLike,
    heads: ArrayLike,
    capacities: ArrayLike,
    potentials: Iterable[ArrayLike],
    *,
    copies: ArrayLike | None = None,
    min_decrease: float = 0.0,
) -> EnergyReport:
    """Check that each potential has at least `min_decrease` less energy than the one before.

    `copies` says how often each arc counts: k anchors are one arc with k copies. The potentials
    are read one at a time, so a generator keeps the memory bounded. Each has a double per node,
    or a row of two doubles per node that add up to it.
    """
    replay = Replay(num_nodes, tails, heads, capacities, copies)
    for potential in potentials:
        replay.step(potential, min_decrease)
    return replay.report()


def guaranteed_decrease(epsilon: float, alpha: float) -> float:
    """What one toggle of the paper's schedule must gain: its Ω(ε²/α³), with the constants kept."""
    ratio, stale = epsilon / alpha, epsilon / (8 * alpha)
    rise = (1 + stale) / (1 - stale) ** 2 * (1 - ratio) / (1 + ratio)
    step_times_inflow = epsilon / (32 * alpha**2 * (1 + stale))
    return step_times_inflow * (1 / (1 + stale) - rise)


class Replay:
    """The energy of one graph under potentials that arrive one by one."""

    def __init__(
        self,
        num_nodes: int,
        tails: ArrayLike,
        heads: ArrayLike,
        capacities: ArrayLike,
        copies: ArrayLike | None = None,
    ) -> None:
        self._num_nodes = num_nodes
        self._tails, self._heads = as_arcs(tails, heads, num_nodes)
        count = len(self._tails)
        self._capacities = as_floats("capacities", capacities, count)
        self._copies = np.ones(count) if copies is None else as_floats("copies", copies, count)
        if (self._capacities < 0).any() or (self._copies < 0).any():
            raise ValueError("capacities and copies must not be negative")
        self._blurred = self._tails != self._heads
        self.steps = -1
        self._energy = self._error = self._widest_tolerance = 0.0
        self._failure: tuple[int, str] | None = None
        self._kept: list[tuple[int, float]] = []
        self._spacing = 1

    def step(self, potential: ArrayLike, min_decrease: float = 0.0) -> None:
        """Take the next potential. The first is the start, and has nothing to fall from."""
        self._rise, self._blur = self._differences(as_doubles(as_array("potential", potential)))
        energy, error = self._measure()
        self.steps += 1
        if self.steps:
            self._compare(self._energy - energy, min_decrease, self._error + error)
        self._energy, self._error = energy, error
        if self.steps % self._spacing == 0:
            self._kept.append((self.steps, energy))
        if len(self._kept) >= MAX_KEPT:
            self._kept, self._spacing = self._kept[::2], 2 * self._spacing

    def flow(self) -> Floats:
        """The flow of the last potential, summed over each arc's copies."""
        return self._law(self._rise)

    def lawless_arcs(self, flow: Floats) -> Indices:
        """The arcs on which `flow` is further from the last potential's than rounding explains."""
        least, most = self._law(self._rise + self._blur), self._law(self._rise - self._blur)
        return np.flatnonzero((flow < least * (1 - TERM_ERROR)) | (flow > most * (1 + TERM_ERROR)))

    def report(self) -> EnergyReport:
        if self.steps < 0:
            raise ValueError("the trace holds no potential")
        energies = tuple({**dict(self._kept), self.steps: self._energy}.items())
        if self._failure:
            return EnergyReport(False, self._failure[1], self.steps, self._failure[0], energies)
        message = (
            f"the energy never rises in {self.steps} steps, "
            f"within a rounding bound of {self._widest_tolerance:.2g}"
        )
        return EnergyReport(True, message, self.steps, None, energies)

    def _compare(self, decrease: float, required: float, tolerance: float) -> None:
        self._widest_tolerance = max(self._widest_tolerance, tolerance)
        if self._failure or (math.isfinite(tolerance) and decrease + tolerance >= required):
            return
        fault = f"lowers the energy by {decrease:.6g}, less than the guaranteed {required:.6g}"
        if not decrease + tolerance >= 0:
            fault = f"raises the energy by {-decrease:.6g}"
        message = f"step {self.steps} {fault} (rounding explains {tolerance:.2g})"
        self._failure = self.steps, message

    def _differences(self, potential: Floats) -> tuple[Floats, Floats]:
        """Each arc's x, and how far the rounding of its two potentials may have moved it."""
        size, tails, heads = self._num_nodes, self._tails, self._heads
        if potential.shape not in ((size,), (size, 2)) or not np.isfinite(potential).all():
            raise ValueError("a potential must have one or two finite doubles per node")
        high, *rest = np.atleast_2d(potential.T)
        rise = high[heads] - high[tails]
        for low in rest:
            rise += low[heads] - low[tails]
        blur = POTENTIAL_ERROR[potential.ndim] * np.abs(high)
        return rise, (blur[tails] + blur[heads]) * self._blurred

    def _law(self, rise: Floats) -> Floats:
        return self._copies * self._capacities / (1 + self._capacities * np.maximum(rise, 0))

    def _measure(self) -> tuple[float, float]:
        """The energy and a bound on its error. The slope of an arc's energy is its flow."""
        scaled = self._capacities * self._rise
        terms = -self._copies * (np.log1p(np.maximum(scaled, 0)) + np.minimum(scaled, 0))
        error = TERM_ERROR * np.abs(terms).sum() + self._law(self._rise - self._blur) @ self._blur
        return math.fsum(terms.data), float(error)
