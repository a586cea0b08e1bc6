"""Replay a descent: recompute the paper's energy from each potential, and see that it falls.

With x = y(head) − y(tail), an arc of capacity c has flow 1 / (max(x, 0) + 1/c), and energy
−ln(1 + c·x) for x ≥ 0 and −c·x for x < 0. The paper's M would only add a constant.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from balanceflow_verify.arrays import as_arcs, as_floats
from balanceflow_verify.instance import Floats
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
        self._seen = 0
        self._energy = self._error = self._widest_tolerance = 0.0
        self._failure: tuple[int, str] | None = None
        self._kept: list[tuple[int, float]] = []
        self._spacing = 1

    def flow(self, potential: ArrayLike) -> tuple[Floats, Floats]:
        """The least and the greatest flow on each arc's copies that `potential` can stand for."""
        rise, blur = self._rise(potential)
        return self._law(rise + blur), self._law(rise - blur)

    def step(self, potential: ArrayLike, min_decrease: float = 0.0) -> None:
        """Take the next potential. The first is the start, and has nothing to fall from."""
        energy, error = self._measure(potential)
        if self._seen:
            self._compare(self._energy - energy, min_decrease, self._error + error)
        if self._seen % self._spacing == 0:
            self._kept.append((self._seen, energy))
        if len(self._kept) >= MAX_KEPT:
            self._kept, self._spacing = self._kept[::2], 2 * self._spacing
        self._seen, self._energy, self._error = self._seen + 1, energy, error

    def report(self) -> EnergyReport:
        if not self._seen:
            raise ValueError("the trace holds no potential")
        steps = self._seen - 1
        energies = tuple({**dict(self._kept), steps: self._energy}.items())
        if self._failure:
            return EnergyReport(False, self._failure[1], steps, self._failure[0], energies)
        message = (
            f"the energy never rises in {steps} steps, "
            f"within a rounding bound of {self._widest_tolerance:.2g}"
        )
        return EnergyReport(True, message, steps, None, energies)

    def _compare(self, decrease: float, required: float, tolerance: float) -> None:
        self._widest_tolerance = max(self._widest_tolerance, tolerance)
        if self._failure or (math.isfinite(tolerance) and decrease + tolerance >= required):
            return
        fault = f"lowers the energy by {decrease:.6g}, less than the guaranteed {required:.6g}"
        if not decrease + tolerance >= 0:
            fault = f"raises the energy by {-decrease:.6g}"
        message = f"step {self._seen} {fault} (rounding explains {tolerance:.2g})"
        self._failure = self._seen, message

    def _rise(self, potential: ArrayLike) -> tuple[Floats, Floats]:
        """Each arc's x, and how far the rounding of its two potentials may have moved it."""
        parts = [
            as_floats("potential", p, self._num_nodes)
            for p in np.atleast_2d(np.transpose(potential))
        ]
        if len(parts) not in POTENTIAL_ERROR:
            raise ValueError("a potential has one or two doubles per node")
        rise = np.sum([part[self._heads] - part[self._tails] for part in parts], axis=0)
        blur = POTENTIAL_ERROR[len(parts)] * np.abs(parts[0])
        return rise, (blur[self._tails] + blur[self._heads]) * (self._tails != self._heads)

    def _law(self, rise: Floats) -> Floats:
        return self._copies * self._capacities / (1 + self._capacities * np.maximum(rise, 0))

    def _measure(self, potential: ArrayLike) -> tuple[float, float]:
        """The energy and a bound on its error. The slope of an arc's energy is its flow."""
        rise, blur = self._rise(potential)
        scaled = self._capacities * rise
        terms = -self._copies * (np.log1p(np.maximum(scaled, 0)) + np.minimum(scaled, 0))
        error = TERM_ERROR * np.abs(terms).sum() + self._law(rise - blur) @ blur
        return math.fsum(terms.data), float(error)
