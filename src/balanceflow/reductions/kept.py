"""The reductions that a `Solver` keeps, so that solving again needs no pass over the arcs."""

import numpy as np

from balanceflow.core import Amounts, Answer, Integers
from balanceflow.inputs.columns import MAX_ARCS
from balanceflow.inputs.grid_model import GridTopology
from balanceflow.inputs.model import Model
from balanceflow.reductions import pipeline
from balanceflow.reductions.digraph import Digraph, both_ways
from balanceflow.reductions.floats import CommonUnits
from balanceflow.reductions.integers import CommonBound
from balanceflow.reductions.resuming import LastingEngines
from balanceflow.reductions.runner import Runner

# Integers that stand for other capacities between all terminals waste a solve if they do not suit
# its cut. They may do so this often more than they serve.
_SPARE_FAILURES = 2


class KeptArcs:
    """A plain network, other than one of fractions, as directed arcs of integers."""

    def __init__(self, model: Model) -> None:
        topology = model.topology
        self._ends, self._capacities = (topology.tails, topology.heads), model.capacities
        self._model, self._num_nodes = model, topology.num_nodes
        if topology.undirected:
            self._ends, self._capacities = both_ways(*self._ends), np.tile(self._capacities, 2)
        self._common: CommonUnits | CommonBound | None = None
        self._credit = _SPARE_FAILURES

    @staticmethod
    def suits(model: Model, terminals_move: bool) -> bool:
        """Between fixed terminals, floats and infinities do better if fitted to their cut."""
        topology, kind = model.topology, model.capacities.dtype.kind
        if model.limits or model.quotas or model.lower_bounds is not None or topology.is_sparse:
            return False
        if isinstance(topology, GridTopology) or 2 * len(topology.tails) > MAX_ARCS:
            return False
        return topology.undirected if kind == "i" else terminals_move and not model.rational

    def set_capacities(self, arcs: Integers, new: Amounts, lasting: LastingEngines) -> None:
        """Follow a change of the model's capacities."""
        self._common = None
        if self._model.topology.undirected:
            for copies in arcs, arcs + len(self._capacities) // 2:
                lasting.will_change(self._capacities, copies)
                self._capacities[copies] = new

    def solve(self, source: int, sink: int, runner: Runner) -> Answer:
        graph, options = Digraph(*self._ends, self._num_nodes, source, sink), runner.options
        if self._capacities.dtype.kind == "i":
            return self._lifted(runner.solve(graph.instance(self._capacities)))
        if self._credit >= 0:
            self._common = self._common or self._for_all_terminals(graph, options.threads)
            if answer := self._common.solve(graph, runner):
                self._credit += 1
                return self._lifted(answer)
            self._credit -= 1
            runner = Runner(
                options, runner.with_flow
            )  # other integers would undo the lasting graph
        return pipeline.solve(self._model, [source], [sink], runner)

    def _for_all_terminals(self, graph: Digraph, threads: int | None) -> CommonUnits | CommonBound:
        if self._capacities.dtype.kind == "f":
            return CommonUnits(*self._ends, self._capacities, threads)
        return CommonBound(*pipeline.mark_infinite(graph, self._capacities))

    def _lifted(self, answer: Answer) -> Answer:
        if self._model.topology.undirected and answer.flow is not None:
            answer.flow = np.subtract(*np.split(answer.flow, 2))
        return answer
