"""Check that a cut is within α of the least ratio, by a routing of the gradient.

If a flow meets the gradient with |flow| ≤ λ·weight, every cut has |g(S)| ≤ λ·u(∂S). A flow in
doubles meets it only up to rounding, and an error that is nothing to a heavy edge can swamp a light
one. So what it misses is found exactly, and must fit along the heaviest forest within a tolerance.
"""

import heapq
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from balanceflow_verify.certificates.arrays import (
    as_array,
    as_floats,
    as_nodes,
    as_numbers,
    as_rationals,
)
from balanceflow_verify.certificates.cuts import Rejected
from balanceflow_verify.certificates.exact import Numbers, net_outflow, total
from balanceflow_verify.instance import Floats, Indices
from balanceflow_verify.report import Report

# A gradient that was summed in doubles misses 0 by up to about this share of its entries.
ROUNDING = Fraction(1e-12)


def check_routing(
    edges: ArrayLike,
    weights: ArrayLike,
    gradient: ArrayLike,
    routing: ArrayLike,
    *,
    cut: ArrayLike,
    current: tuple[float, float],
    alpha: float,
    tolerance: float = 1e-9,
) -> Report:
    """Check that `cut` has the pair (g, u) `current`, and that no cut has a ratio below α·g/u.

    `edges`, `weights` and `routing` have an entry per edge id; a free id has weight 0. The gradient
    may hold fractions. g, u and the two parts of the flow may each be off by the share `tolerance`.
    """
    if not (1 <= alpha < np.inf and 0 <= tolerance < 1):
        raise ValueError("alpha must be finite and at least 1, and the tolerance in [0, 1)")
    graph = _Graph(edges, weights, gradient)
    flow = as_floats("routing", routing, len(graph.weights))
    g, u = map(Fraction, as_floats("current", current, 2).tolist())
    share = Fraction(tolerance)
    try:
        graph.check_cut(as_nodes("cut", cut, len(graph.gradient)), g, u, share)
        graph.check_flow(flow, Fraction(alpha) * -g / u, share)
    except Rejected as rejection:
        return Report(False, f"rejected: {rejection}")
    return Report(True, f"verified: the ratio {float(g) / float(u):.6g} is within α = {alpha:g}")


class _Graph:
    def __init__(self, edges: ArrayLike, weights: ArrayLike, gradient: ArrayLike) -> None:
        self.gradient = _balanced(as_numbers("gradient", gradient, np.size(gradient)))
        self.weights = as_floats("weights", weights, np.size(weights))
        if self.weights.size and np.shape(edges) != (len(self.weights), 2):
            raise ValueError("edges must be pairs of nodes, one for each weight")
        if (self.weights < 0).any():
            raise ValueError(f"weights[{np.argmin(self.weights)}] is negative")
        ends = as_nodes("edges", as_array("edges", edges).ravel(), len(self.gradient))
        self.tails, self.heads = ends.reshape(len(self.weights), 2).T

    def check_cut(self, cut: Indices, g: Fraction, u: Fraction, tolerance: Fraction) -> None:
        inside = np.zeros(len(self.gradient), bool)
        inside[cut] = True
        true_g = sum(self.gradient[inside])
        true_u = total(self.weights[inside[self.tails] != inside[self.heads]])
        if g > 0 or abs(true_g - g) > tolerance * -g:
            raise Rejected(f"the cut has the gradient {float(true_g)}, not {float(g)} ≤ 0")
        if u <= 0 or true_u > u * (1 + tolerance):
            raise Rejected(f"the cut has the weight {float(true_u)}, and u is {float(u)}")

    def check_flow(self, flow: Floats, bound: Fraction, tolerance: Fraction) -> None:
        """Gradient that no edge can carry adds to the bound as if it crossed the lightest one."""
        net, unit = net_outflow(len(self.gradient), self.tails, self.heads, flow)
        missed, weights = self.gradient - net * unit, self.weights.tolist()
        for node, edge in reversed(list(self._heaviest_forest())):
            if abs(missed[node]) > tolerance * bound * Fraction(weights[edge]):
                raise Rejected(f"the flow misses the gradient at node {node}, by edge {edge}")
            missed[self.tails[edge] + self.heads[edge] - node] += missed[node]
            missed[node] = 0
        lightest = Fraction(min(filter(None, weights), default=1))
        stranded = sum(missed[missed > 0]) / lightest if any(weights) else 0
        most = bound * (1 + tolerance) - stranded
        for edge, (amount, weight) in enumerate(zip(flow.tolist(), weights, strict=True)):
            if abs(amount) > most * Fraction(weight):
                beside = ", less the gradient that cannot leave a component" if stranded else ""
                raise Rejected(f"edge {edge} carries {amount}, over α·|g/u|·weight{beside}")

    def _heaviest_forest(self) -> Iterator[tuple[int, int]]:
        """Yield each node but the lowest of its component, after its parent, with the edge up."""
        around: list[list[tuple[float, int, int]]] = [[] for _ in self.gradient]
        for edge in np.flatnonzero(self.weights).tolist():
            tail, head = self.tails.item(edge), self.heads.item(edge)
            around[tail].append((-self.weights.item(edge), head, edge))
            around[head].append((-self.weights.item(edge), tail, edge))
        spanned = set()
        for root in range(len(around)):
            offers = [(0.0, root, -1)]
            while offers:
                _, node, edge = heapq.heappop(offers)
                if node not in spanned:
                    spanned.add(node)
                    for offer in around[node]:
                        heapq.heappush(offers, offer)
                    if node != root:
                        yield node, edge


def _balanced(gradient: Numbers) -> Numbers:
    """The gradient in exact numbers. Its largest entry absorbs the rounding error of their sum."""
    exact = as_rationals(gradient).astype(object)
    if not len(exact) or any(isinstance(entry, float) for entry in exact):
        raise ValueError("the gradient needs a finite number per node, and at least one node")
    error = sum(exact)
    if abs(error) > ROUNDING * sum(abs(exact)):
        raise ValueError(f"the gradient must add up to 0, not {float(error)}")
    exact[np.argmax(abs(exact))] -= error
    return exact
