from balanceflow.core import Instance, Integers, Mask, Stats

def solve_tiny(
    instance: Instance, with_flow: bool
) -> tuple[int, Integers | None, Mask, Mask | None, str, Stats] | None: ...
