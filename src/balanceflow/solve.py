"""The two questions that one can ask of a network."""

from balanceflow import engines
from balanceflow.core import Instance, Options, Progress, Schedule
from balanceflow.errors import InputError
from balanceflow.network import Network
from balanceflow.result import MaxFlow, MinCut
from balanceflow.topology import Terminals


def max_flow(
    network: Network,
    source: Terminals,
    sink: Terminals,
    *,
    method: str = "auto",
    schedule: Schedule = "sweep",
    threads: int | None = None,
    progress: Progress | None = None,
) -> MaxFlow:
    """Return a maximum flow from `source` to `sink`."""
    options = Options(method, schedule, threads, progress)
    found = engines.solve(plain_instance(network, source, sink), options, with_flow=True)
    assert found.flow is not None
    assert found.largest_source_side is not None
    cut = (found.value, 0, found.method, found.stats, found.source_side, network._topology)
    return MaxFlow(*cut, found.flow, found.largest_source_side)


def min_cut(
    network: Network,
    source: Terminals,
    sink: Terminals,
    *,
    method: str = "auto",
    schedule: Schedule = "sweep",
    threads: int | None = None,
    progress: Progress | None = None,
) -> MinCut:
    """Return a minimum cut between `source` and `sink`."""
    options = Options(method, schedule, threads, progress)
    found = engines.solve(plain_instance(network, source, sink), options, with_flow=False)
    return MinCut(found.value, 0, found.method, found.stats, found.source_side, network._topology)


def plain_instance(network: Network, source: Terminals, sink: Terminals) -> Instance:
    """Return the problem as the engines take it, or refuse one that needs a reduction."""
    sources, sinks = network._topology.terminals(source, sink)
    constrained = network.lower_bounds is not None or network._limits is not None
    several = len(sources) + len(sinks) > 2
    if constrained or several or network.undirected or network.capacities.dtype.kind != "i":
        raise InputError(
            "this needs a directed network with finite integer capacities, one source and one "
            "sink, and neither lower bounds nor node capacities"
        )
    return Instance(
        network.tails, network.heads, network.capacities, network.num_nodes, *sources, *sinks
    )
