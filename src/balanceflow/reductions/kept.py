"""The reductions that a `Solver` keeps, so that solving again needs no pass over the arcs."""

import math

import numpy as np

from balanceflow.core import Amounts, Answer, Integers
from balanceflow.inputs.columns import MAX_ARCS
from balanceflow.inputs.grid_model import GridTopology
from balanceflow.inputs.model import Model
from balanceflow.reductions import floats
from balanceflow.reductions.digraph import Digraph, both_ways
from balanceflow.reductions.resuming import LastingEngines
from balanceflow.reductions.runner import Runner

# Units that prove too coarse waste a solve. They may do so this often more than they serve.
_SPARE_FAILURES = 2


class KeptArcs:
    """A plain network of integers or floats as directed arcs."""

    def __init__(self, model: Model) -> None:
        topology = model.topology
        self._ends, self._capacities = (topology.tails, topology.heads), model.capacities
        self._num_nodes, self._undirected = topology.num_nodes, topology.undirected
        if self._undirected:
            self._ends, self._capacities = both_ways(*self._ends), np.tile(self._capacities, 2)
        self._is_finite: bool | None = None  # None until it is needed
        self._units: floats.Unclipped | None = None
        self._credit = _SPARE_FAILURES

    @staticmethod
    def suits(model: Model, terminals_move: bool) -> bool:
        """Between fixed terminals, floats do better in units that are chosen for their cut."""
        topology, kind = model.topology, model.capacities.dtype.kind
        if model.limits or model.quotas or model.lower_bounds is not None or topology.is_sparse:
            return False
        if isinstance(topology, GridTopology) or 2 * len(topology.tails) > MAX_ARCS:
            return False
        return topology.undirected if kind == "i" else kind == "f" and terminals_move

    def set_capacities(self, arcs: Integers, new: Amounts, lasting: LastingEngines) -> None:
        """Follow a change of the model's capacities."""
        self._is_finite = self._units = None
        if self._undirected:
            for copies in arcs, arcs + len(self._capacities) // 2:
                lasting.will_change(self._capacities, copies)
                self._capacities[copies] = new

    def solve(self, source: int, sink: int, runner: Runner) -> Answer | None:
        """Return None if the problem needs the reductions that are not kept."""
        graph = Digraph(*self._ends, self._num_nodes, source, sink)
        answer: Answer | None
        if self._capacities.dtype.kind == "i":
            answer = runner.solve(graph.instance(self._capacities))
        else:
            answer = self._solve_floats(graph, runner)
        if self._undirected and answer is not None and answer.flow is not None:
            answer.flow = np.subtract(*np.split(answer.flow, 2))
        return answer

    def _solve_floats(self, graph: Digraph, runner: Runner) -> Answer | None:
        if self._is_finite is None:
            self._is_finite = bool(self._capacities.max(initial=0) < math.inf)
        if self._credit < 0 or not self._is_finite:
            self._units = None
            return None
        options = runner.options
        if self._units is None:
            self._units = floats.Unclipped(*self._ends, self._capacities, options.threads)
        answer = self._units.solve(graph, runner)
        self._credit += 1 if answer else -1
        # Other units would undo the lasting graph, so they get one of their own.
        return answer or floats.solve(graph, self._capacities, Runner(options, runner.with_flow))
