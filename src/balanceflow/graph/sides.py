"""The two extreme minimum cuts, read off the residual graph of a maximum flow."""

from balanceflow.core import Mask
from balanceflow.graph.residual import ResidualGraph
from balanceflow.graph.search import reachable
from balanceflow.graph.team import Team

# On fewer edges, starting a thread takes longer than a search.
_WORTH_A_THREAD = 1 << 16


def minimum_cuts(
    graph: ResidualGraph, source: int, sink: int, both: bool, threads: int | None
) -> tuple[Mask, Mask | None]:
    """Return the smallest source side and, if `both`, the largest. This also proves the flow."""
    with Team(threads if both and graph.num_edges >= _WORTH_A_THREAD else 1) as team:
        smallest, largest = team.call_both(
            lambda: reachable(graph, source),
            lambda: ~reachable(graph, sink, backward=True) if both else None,
            graph.num_edges,
        )
    if smallest is None or smallest[sink]:
        raise AssertionError("an engine stopped short of the maximum flow")
    return smallest, largest
