"""The lattice engine on a grid: from its blocks of capacities to sides and flows in its shape."""

import numpy as np

from balanceflow.core import Integers, Mask
from balanceflow.graph.lattice import FROM_SOURCE, NEIGHBOURS, TO_SINK, Lattice
from balanceflow.lattice.engine import SINK_SIDE, SOURCE_SIDE, LatticeEngine
from balanceflow.lattice.jobs import share
from balanceflow.lattice.residual import ResidualLattice
from balanceflow.lattice.units import Units


class GridEngine(LatticeEngine):
    """A lattice in whole units and the work done on it so far."""

    graph: ResidualLattice

    def __init__(
        self,
        lattice: Lattice,
        units: Units,
        threads: int | None,
        lasting: bool,
        *,
        spreads: bool = True,
    ) -> None:
        super().__init__(ResidualLattice(lattice, units, lasting), threads, spreads=spreads)
        share(self.graph.loading(), self.threads)

    def change_to(self, lattice: Lattice) -> bool:
        """Take on other capacities, if the arcs are the same. Otherwise be of no more use."""
        touched = self.graph.change_to(lattice)
        if touched is not None and self._forests is not None:
            self._forests.repair(touched)
        return touched is not None

    def sides(self) -> tuple[Mask, Mask]:
        smallest, largest = map(self.graph.as_grid, super().sides())
        return np.ascontiguousarray(smallest), np.ascontiguousarray(largest)

    def flows(self, smallest: Mask, largest: Mask) -> list[Integers]:
        """After `solve`, return a maximum flow: for each block, per cell of its window."""
        graph = self.graph
        supplies, demands = graph.counts(FROM_SOURCE), graph.counts(TO_SINK)
        self._return_surplus(np.where(smallest, supplies, -demands), smallest, largest)
        excess = graph.as_grid(graph.excess)
        supplies -= np.maximum(excess, 0)
        demands += np.minimum(excess, 0)
        return [supplies, demands, *map(graph.flows, graph.lattice.layout.blocks[NEIGHBOURS:])]

    def _return_surplus(self, allowed: Integers, smallest: Mask, largest: Mask) -> None:
        """Leave no cell more excess, or deficit, than its terminal arc can give up.

        Such a cell got it from others on its side of the cut, and those are made to take it back.
        """
        graph, excess = self.graph, self.graph.as_grid(self.graph.excess)
        if not np.any(abs(excess) > abs(allowed)):
            return
        labels = np.empty(excess.size, np.int8)
        graph.as_grid(labels)[...] = np.where(smallest, SINK_SIDE, ~largest * SOURCE_SIDE)
        excess -= allowed
        self._settle(labels, [SOURCE_SIDE, SINK_SIDE], None)
        excess += allowed
