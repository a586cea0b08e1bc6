from typing import final

from balanceflow.lattice.cell_range import CellRange

@final
class Pseudoflow(CellRange):
    @property
    def work(self) -> int: ...
    def run(self, side: int, work: int, *, in_waves: bool) -> bool: ...
