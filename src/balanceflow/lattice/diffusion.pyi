from typing import final

from balanceflow.lattice.cell_range import CellRange

@final
class Diffusion(CellRange):
    @property
    def work(self) -> int: ...
    def cancel(self) -> None: ...
    def run(self, sweeps: int) -> None: ...
