from balanceflow.core import Floats, Integers, Mask, Nodes

def survey(
    tails: Nodes, heads: Nodes, capacities: Floats, source: int, sink: int, threads: int | None
) -> tuple[float, float, float, float, bool]: ...
def round_down(
    values: Floats, ceiling: float, exponent: int, threads: int | None = ...
) -> tuple[Integers, int, bytearray]: ...
def restore(
    flow: Integers,
    values: Floats,
    ceiling: float,
    exponent: int,
    inexact: bytearray,
    fewest: float,
    threads: int | None,
) -> Floats: ...
def lost_across(
    tails: Nodes,
    heads: Nodes,
    capacities: Floats,
    side: Mask,
    ceiling: float,
    exponent: int,
    threads: int | None,
    inexact: bytearray | None = ...,
) -> float: ...
def traffic(flow: Integers, limit: int, threads: int | None) -> tuple[bool, int]: ...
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
