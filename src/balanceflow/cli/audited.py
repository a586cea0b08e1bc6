"""Run the paper's engine so that it shows each of its steps to the verifier's auditor."""

from balanceflow.balance import rounds
from balanceflow.balance.component import Component
from balanceflow.balance.observer import Observer, Step
from balanceflow.core import Floats, Instance, Options, Solution
from balanceflow.graph.residual import ResidualGraph
from balanceflow.graph.search import reachable
from balanceflow.reductions.runner import Runner
from balanceflow_verify import instance as verifier
from balanceflow_verify.audit import Auditor, RoundGraph


class AuditedRunner(Runner):
    """Audits every integer instance that a problem reduces to."""

    def __init__(self, options: Options, auditor: Auditor, stride: int) -> None:
        super().__init__(options, with_flow=True)
        self._auditor, self._stride = auditor, stride

    def _call_engine(self, instance: Instance, with_flow: bool) -> Solution:
        tails, heads, capacities = instance.tails, instance.heads, instance.capacities
        size, source, sink = instance.num_nodes, instance.source, instance.sink
        self._auditor.begin_solve(verifier.Instance(tails, heads, capacities, size, source, sink))
        graph = ResidualGraph(tails, heads, capacities, size, wide=True)
        relay = _Relay(self._auditor, graph, self._stride)
        value, stats = rounds.maximize(graph, source, sink, self._options, relay)
        flow = graph.flows()
        self._auditor.end_solve(value, flow)
        source_side, sink_side = reachable(graph, source), reachable(graph, sink, backward=True)
        return Solution(value, flow, source_side, ~sink_side, "balance", stats)


class _Relay(Observer):
    def __init__(self, auditor: Auditor, graph: ResidualGraph, stride: int) -> None:
        self._auditor, self._graph = auditor, graph
        self._value = 0
        self.stride = stride

    def begin(self, graph: Component) -> None:
        arcs = RoundGraph(graph.num_nodes, *graph.arcs(), graph.anchor)
        self._round = self._auditor.begin_round(arcs)

    def step(self, step: Step) -> None:
        paper = (step.number, step.epsilon, step.alpha) if step.alpha else None
        self._round.step(step.potential, paper)

    def end(self, flow: Floats, witness: Floats, gain: int, bound: int) -> None:
        self._value += gain
        total_flow = self._graph.flows()
        self._round.end(flow, witness, total_flow, self._value, self._value + bound)
