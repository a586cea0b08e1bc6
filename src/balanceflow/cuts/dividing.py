"""Find the λ at which each node joins the source side, by dividing where two lines cross.

A *part* is a connected set of nodes that is off the source side at one λ and on it at a later one.
With all other nodes merged into the terminals, node v gains `fixed[v]` + λ·`rate[v]` by joining.
Cut it at the λ where its gains add up to 0 (Eisner and Severance, 1976). If no node joins there,
all join just past it. Otherwise it falls into those that join earlier and those that join later,
and the arcs between them become terminal arcs (Gallo, Grigoriadis and Tarjan, 1989).

Parts share no arc, so one call of an engine cuts them all, each at its own λ.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from balanceflow.core import Amounts, Integers, Mask, Nodes, Options
from balanceflow.cuts.asking import Tally, one_of_many
from balanceflow.cuts.graph import components
from balanceflow.cuts.units import filled
from balanceflow.reductions.digraph import Digraph
from balanceflow.reductions.integers import total

# Two numbers under this add up in 64 bits, with room for the rounding of an estimate in floats.
_SAFE = 2**61


def divide(
    graph: Digraph,
    capacities: Amounts,
    slopes: Amounts,
    low: Fraction,
    high: Fraction,
    options: Options,
) -> tuple[tuple[Fraction, ...], Integers]:
    """Return the distinct thresholds, rising, and each node's place among them from 1.

    A node that is always on the source side has 0, and one that never is comes after all.
    """
    size, tally = graph.num_nodes, Tally(options, graph.num_nodes)
    rest = _Undecided.of(graph, capacities, slopes, max(abs(low), abs(high)))
    ever = rest.cut_at(high, options)
    rest.keep(ever, rest.split(ever))
    always = rest.cut_at(low, options)
    # Until the thresholds are sorted, a node has the number of its part, from 1.
    parts = np.full(size, -1)
    parts[graph.source] = parts[rest.nodes[always]] = 0
    rest.keep(~always, rest.split(always))
    found: list[tuple[int, int]] = []
    tally.add(size - len(rest.nodes))
    while len(rest.nodes):
        part, count = components(rest.tails, rest.heads, len(rest.nodes))
        above, below = -_sums(part, rest.fixed, count), _sums(part, rest.rate, count)
        common = np.gcd(above, below)
        above, below = above // common, below // common
        early = rest.cut(above[part], below[part], options)
        is_done = np.bincount(part[early], minlength=count) == 0
        done = is_done[part]
        parts[rest.nodes[done]] = len(found) + is_done.cumsum()[part[done]]
        found += zip(above[is_done].tolist(), below[is_done].tolist(), strict=True)
        rest.keep(~done, rest.split(early))
        tally.add(len(done) - len(rest.nodes))
    ratios = _in_order(set(found))
    rank = {ratio: place for place, ratio in enumerate(ratios, 1)}
    ranks = np.array([0, *map(rank.get, found), len(ratios) + 1], np.int64)
    return tuple(Fraction(*ratio) for ratio in ratios), ranks[parts]


@dataclass(slots=True)
class _Undecided:
    """Some of the user's `nodes`, their gains, and the arcs within their parts."""

    nodes: Nodes
    fixed: Amounts
    rate: Amounts
    tails: Nodes
    heads: Nodes
    capacities: Amounts

    @classmethod
    def of(
        cls, graph: Digraph, capacities: Amounts, slopes: Amounts, reach: Fraction
    ) -> "_Undecided":
        """Turn the arcs at the terminals into gains. `reach` bounds |λ|."""
        if graph.infinite is not None:
            cut = graph.finite_cut()
            plenty = total(capacities[cut]) + int(reach * total(abs(slopes[cut]))) + 1
            capacities = filled(capacities, graph.infinite, plenty)
        size, tails, heads = graph.num_nodes, graph.tails, graph.heads
        fed, drained = np.flatnonzero(tails == graph.source), np.flatnonzero(heads == graph.sink)
        ends = np.append(heads[fed], tails[drained])
        fixed = _sums(ends, np.append(capacities[fed], -capacities[drained]), size)
        rate = _sums(ends, np.append(slopes[fed], -slopes[drained]), size)
        everything = cls(np.arange(size, dtype=np.int32), fixed, rate, tails, heads, capacities)
        inner = np.ones(size, bool)
        inner[[graph.source, graph.sink]] = False
        everything.keep(inner, inner.take(heads) & (capacities > 0))
        return everything

    def cut_at(self, parameter: Fraction, options: Options) -> Mask:
        ratio = parameter.as_integer_ratio()
        dtype = np.int64 if max(map(abs, ratio)) < _SAFE else object
        above, below = (np.full(len(self.nodes), number, dtype) for number in ratio)
        return self.cut(above, below, options)

    def cut(self, above: Amounts, below: Amounts, options: Options) -> Mask:
        """Return who is on the smallest source side, if node v has λ = above[v] / below[v]."""
        size, gains = len(self.nodes), _product(self.fixed, below) + _product(self.rate, above)
        nodes, capacities = np.arange(size, dtype=np.int32), self.capacities
        if _largest(capacities) * _largest(below) >= _SAFE:
            # No minimum cut has an arc that is wider than all the gains together.
            enough = total(gains[gains > 0]) + 1
            ceilings = enough // (below if enough < _SAFE else below.astype(object)) + 1
            capacities = np.minimum(capacities, ceilings.take(self.tails))
        tails = np.append(self.tails, np.where(gains > 0, size, nodes))
        heads = np.append(self.heads, np.where(gains > 0, nodes, size + 1))
        capacities = np.append(_product(capacities, below.take(self.tails)), abs(gains))
        graph = Digraph(tails, heads, size + 2, size, size + 1)
        return one_of_many(graph, capacities, options).source_side[:size]

    def split(self, early: Mask) -> Mask:
        """Turn the arcs of a cut into gains. Return which arcs stay within a side."""
        near, far = early.take(self.tails), early.take(self.heads)
        cut = np.flatnonzero(near > far)
        ends = np.concatenate([np.arange(len(early)), self.heads[cut], self.tails[cut]])
        amounts = np.concatenate([self.fixed, self.capacities[cut], -self.capacities[cut]])
        self.fixed = _sums(ends, amounts, len(early))
        return np.asarray(near == far)

    def keep(self, nodes: Mask, arcs: Mask) -> None:
        """Keep these nodes, and those of these arcs that leave them."""
        number = nodes.cumsum(dtype=np.int32) - 1
        kept = np.flatnonzero(arcs & nodes.take(self.tails))
        self.nodes, self.fixed, self.rate = self.nodes[nodes], self.fixed[nodes], self.rate[nodes]
        self.tails = number.take(self.tails.take(kept))
        self.heads = number.take(self.heads.take(kept))
        self.capacities = self.capacities.take(kept)


def _largest(numbers: Amounts) -> int:
    return max(int(numbers.max(initial=0)), -int(numbers.min(initial=0)))


def _product(first: Amounts, second: Amounts) -> Amounts:
    """Multiply in 64 bits where that leaves room to add two products, and else in Python's."""
    if object not in (first.dtype, second.dtype):
        fits = _largest(first) * _largest(second) < _SAFE
        if not (fits or abs(first * second.astype(float)).max() < _SAFE):
            first = first.astype(object)
    return np.asarray(first * second)


def _sums(groups: Amounts, amounts: Amounts, count: int) -> Amounts:
    """Add up by group, likewise."""
    fits = abs(amounts).sum(dtype=object if amounts.dtype == object else float) < _SAFE
    sums = np.zeros(count, np.int64 if fits else object)
    np.add.at(sums, groups, amounts.astype(sums.dtype, copy=False))
    return sums


def _in_order(ratios: set[tuple[int, int]]) -> list[tuple[int, int]]:
    """Distinct fractions differ by one over the product of their denominators, at least."""
    shift = 2 * max((below for _, below in ratios), default=0).bit_length()
    return sorted(ratios, key=lambda ratio: (ratio[0] << shift) // ratio[1])
