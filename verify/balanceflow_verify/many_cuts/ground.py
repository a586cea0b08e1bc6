"""What these checks share: the network in exact integers, its flows by OR-Tools, and verdicts.

A cut proves only an upper bound. That none is better takes a maximum flow, which OR-Tools finds.
A check makes at most `samples` of its costly tests, and says whether those were all.
"""

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from random import Random
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from balanceflow_verify.certificates.arrays import (
    as_arcs,
    as_fraction,
    as_nodes,
    as_numbers,
    has_doubles,
)
from balanceflow_verify.certificates.cuts import Rejected
from balanceflow_verify.certificates.exact import Numbers, show
from balanceflow_verify.certificates.search import residual_reach
from balanceflow_verify.instance import Indices, Mask
from balanceflow_verify.regression import reference
from balanceflow_verify.report import Report

Item = TypeVar("Item")

SAMPLES = 100
# A float must be the exact value but for its last bit.
LAST_BIT = Fraction(sys.float_info.epsilon)


@dataclass(frozen=True, eq=False, repr=False)
class CutsReport(Report):
    """`proved` says that the check passed, and left nothing to a sample."""

    proved: bool


@dataclass(frozen=True, eq=False)
class Ground:
    """One-way arcs with whole `capacities` of `unit`. From `plenty` on, a count is infinite."""

    num_nodes: int
    tails: Indices
    heads: Indices
    capacities: Numbers
    unit: Fraction
    plenty: int
    tolerance: Fraction

    @classmethod
    def of(
        cls, num_nodes: int, tails: ArrayLike, heads: ArrayLike, given: Any, undirected: bool
    ) -> "Ground":
        """An undirected network gets the opposites of its arcs, after them."""
        near, far = as_arcs(tails, heads, num_nodes)
        numbers = as_numbers("capacities", given, len(near))
        if not (numbers >= 0).all():
            raise ValueError(f"capacities[{np.argmin(numbers >= 0)}] is negative or NaN")
        whole, common, plenty = reference.in_whole_units(numbers.tolist())
        if undirected:
            near, far, whole = np.append(near, far), np.append(far, near), np.tile(whole, 2)
        tolerance = LAST_BIT * has_doubles(numbers)
        return cls(num_nodes, near, far, whole, Fraction(1, common), plenty, tolerance)

    def worth(self, count: int) -> Fraction | float:
        return math.inf if count >= self.plenty else count * self.unit

    def capacity(self, side: Mask) -> int:
        return int(sum(self.capacities[side[self.tails] & ~side[self.heads]]))

    def agrees(self, claim: Any, count: int) -> bool:
        exact, claimed = self.worth(count), as_fraction(claim)
        if claimed is None or isinstance(exact, float):
            return bool(claim == exact)
        return abs(claimed - exact) <= self.tolerance * exact

    def require(self, claim: Any, count: int, what: str) -> None:
        if not self.agrees(claim, count):
            raise Rejected(f"{what} is {show(self.worth(count))}, not {show(claim)}")

    def flow(self, source: int, sink: int) -> tuple[int, Numbers]:
        if not reference.is_installed():
            raise ImportError(f"no flow can be found: {reference.NOT_INSTALLED}")
        graph = self.num_nodes, self.tails, self.heads, self.capacities
        return reference.unbounded_flow(*graph, source, sink)

    def reach(self, flow: Numbers, starts: list[int], *, backward: bool = False) -> Mask:
        """The nodes that these reach in the residual graph, or that reach them."""
        ends = (self.heads, self.tails) if backward else (self.tails, self.heads)
        return residual_reach(self.num_nodes, *ends, flow < self.capacities, flow > 0, starts)

    def between(self, source: ArrayLike, sink: ArrayLike) -> tuple["Ground", int, int]:
        """Tie the sources to the first of them, and the sinks, by further infinite arcs."""
        sources, sinks = (as_nodes("a terminal", x, self.num_nodes) for x in (source, sink))
        if not (len(sources) and len(sinks)) or np.isin(sources, sinks).any():
            raise ValueError("there must be a source and a sink, and no node may be both")
        tails = np.concatenate([self.tails, np.full_like(sources, sources[0]), sinks])
        heads = np.concatenate([self.heads, sources, np.full_like(sinks, sinks[0])])
        ties = np.full(len(sources) + len(sinks), self.plenty, object)
        tied = replace(self, tails=tails, heads=heads, capacities=np.append(self.capacities, ties))
        return tied, int(sources[0]), int(sinks[0])


class Sampler:
    """Picks the costly tests, always the same ones, and remembers what it left out."""

    def __init__(self, samples: int) -> None:
        self.samples = samples
        self.gaps: list[str] = []

    def pick(self, items: Sequence[Item], what: str) -> Sequence[Item]:
        if len(items) <= self.samples:
            return items
        self.gaps.append(f"{what} ({self.samples} of {len(items)})")
        return Random(0).sample(items, self.samples)

    def verdict(self, check: Callable[[], tuple[str, str]]) -> CutsReport:
        """`check` returns what it proved in any case, and what if nothing was left out."""
        try:
            certain, whole = check()
        except Rejected as reason:
            return CutsReport(False, f"rejected: {reason}", False)
        if not self.gaps:
            return CutsReport(True, f"proved: {whole}", True)
        return CutsReport(True, f"proved: {certain}; only sampled: {', '.join(self.gaps)}", False)
