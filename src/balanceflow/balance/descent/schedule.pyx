"""Lemma "Finding a pseudo-circulation": toggle cuts until the induced flow is proved balanced.

A schedule returns only with a witness of that balance on every cut.
"""

import numpy as np

from balanceflow.balance.descent.witness import Witness, allowed_ratio
from balanceflow.balance.law import PRECISE, induced_flow
from balanceflow.balance.observer import Step


cdef class Schedule:
    """A descent from the zero potential. A subclass chooses the cuts and the steps."""

    def __init__(self, Component graph, double beta, observer):
        self.graph = graph
        self.y = self.potential = np.zeros(graph.num_nodes, dtype=PRECISE)
        self.epsilon, self.observer = allowed_ratio(beta), observer
        if observer is not None:
            observer.begin(graph)

    def balance(self):
        """Descend further, and return the witness of a β-pseudo-circulation."""
        while True:
            self.advance()
            if self.ratio >= -self.epsilon:
                witness = self.witness(self.y)
                if witness.holds:
                    return witness
                self.repair(witness)
                del witness  # to make room for the next advance

    def balance_and(self, plan):
        """Return the witness of `balance`, and what the function `plan()` makes of its flow."""
        witness = self.balance()
        return witness, plan()(witness.flow)

    def simplify(self, witness):
        """Round the potential of `witness` to plain doubles if it still balances.

        Return the witness of the potential that is kept.
        """
        rounded = self.potential.copy()
        rounded["low"] = 0
        simpler = self.witness(rounded)
        if not simpler.holds:
            return witness
        self.y = self.potential = rounded
        return simpler

    cdef witness(self, potential):
        witness = Witness(self.graph, induced_flow(self.graph, potential), self.epsilon)
        self.visits += 2 * self.graph.num_edges + witness.visits
        return witness

    cdef advance(self):
        """Toggle some cuts, and set `ratio`."""
        raise NotImplementedError

    cdef repair(self, witness):
        """Act on a witness that has failed."""
        raise NotImplementedError

    cdef show(self, double epsilon=0, double alpha=0):
        if self.observer is not None:
            pairs = self.potential.view(np.float64).reshape(-1, 2)
            self.observer.step(Step(self.steps, pairs, self.ratio, epsilon, alpha))
