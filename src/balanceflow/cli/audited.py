"""Run the paper's engine so that it shows each of its steps to the verifier's auditor."""

from balanceflow.balance.component import Component
from balanceflow.balance.engine import BalanceEngine
from balanceflow.balance.observer import Observer, Step
from balanceflow.core import Answer, Floats, Instance, Options
from balanceflow.graph.residual import ResidualGraph
from balanceflow.reductions.runner import Runner
from balanceflow_verify import instance as verifier
from balanceflow_verify.audit.auditor import Auditor, RoundGraph


def audited_runner(options: Options, auditor: Auditor, stride: int) -> Runner:
    """Return a runner that audits every integer instance that a problem reduces to."""

    def solve(instance: Instance, options: Options, with_flow: bool) -> Answer:
        tails, heads, capacities = instance.tails, instance.heads, instance.capacities
        size, source, sink = instance.num_nodes, instance.source, instance.sink
        auditor.begin_solve(verifier.Instance(tails, heads, capacities, size, source, sink))
        engine = BalanceEngine(instance, options.threads)
        answer = engine.solve(options, with_flow, _Relay(auditor, engine.graph, stride))
        assert answer.flow is not None
        auditor.end_solve(answer.value, answer.flow)
        return answer

    return Runner(options, with_flow=True, solve_instance=solve)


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
