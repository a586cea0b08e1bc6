from balanceflow.core import Integers, Nodes

def sampled_steps(
    tails: Nodes, heads: Nodes, capacities: Integers | None, num_nodes: int, source: int, sink: int
) -> list[tuple[int, int, int]]: ...
