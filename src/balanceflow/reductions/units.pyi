from balanceflow.core import Floats, Integers, Mask, Nodes

def survey(
    tails: Nodes, heads: Nodes, capacities: Floats, source: int, sink: int, threads: int | None
) -> tuple[float, float, float, float]: ...
def round_down(
    values: Floats, ceiling: float, exponent: int, threads: int | None = ...
) -> tuple[Integers, int, bool]: ...
def multiply(flow: Integers, exponent: int, threads: int | None) -> Floats: ...
def restore(
    flow: Integers, values: Floats, ceiling: float, exponent: int, fewest: int, threads: int | None
) -> Floats: ...
def across(
    tails: Nodes,
    heads: Nodes,
    capacities: Floats,
    side: Mask,
    ceiling: float,
    exponent: int,
    threads: int | None,
) -> tuple[float, float]: ...
def around_seeds(
    tails: Nodes,
    heads: Nodes,
    capacities: Floats,
    num_nodes: int,
    source: int,
    sink: int,
    width: float,
    threads: int | None,
) -> float: ...
