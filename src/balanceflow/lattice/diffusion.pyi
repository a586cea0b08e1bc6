from typing import final

from balanceflow.lattice.cell_range import CellRange

@final
class Diffusion(CellRange):
    @property
    def work(self) -> int: ...
    def run(self, sweeps: int, *, spreads: bool) -> None: ...
