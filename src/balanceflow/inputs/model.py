"""All that a `Network` holds, as the plain record that the reductions read."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from balanceflow.core import Amounts, ByNode, Instance
from balanceflow.inputs.columns import as_floats, as_fractions, is_rational, matching
from balanceflow.inputs.topology import FEW_NODES, Topology


@dataclass(slots=True)
class Model:
    """Validated arcs and amounts. The amounts are all integers, all floats or all Fractions."""

    topology: Topology
    capacities: Amounts
    # Whether they are Fractions.
    rational: bool = False
    lower_bounds: Amounts | None = None
    # The finite node capacities.
    limits: ByNode | None = None
    # The finite supplies and demands. Only the model of one solve has them, never a network's.
    quotas: ByNode | None = None

    def has_plain_shape(self, sources: list[int], sinks: list[int]) -> bool:
        """Whether the problem is directed, with two terminals and no constraint but capacities."""
        constrained = self.lower_bounds is not None or self.limits or self.quotas
        return not (constrained or len(sources) + len(sinks) > 2 or self.topology.undirected)

    def as_instance(self, sources: list[int], sinks: list[int]) -> Instance | None:
        """Return the problem as the engines take it, if it needs no reduction."""
        arcs, capacities = self.topology, self.capacities
        if capacities.dtype.kind != "i" or not self.has_plain_shape(sources, sinks):
            return None
        return Instance(arcs.tails, arcs.heads, capacities, arcs.num_nodes, sources[0], sinks[0])

    def as_small_instance(self, source: object, sink: object) -> Instance | None:
        """Do for two indices on a plain network of few nodes what otherwise takes several calls."""
        arcs, capacities = self.topology, self.capacities
        if type(source) is not int or type(sink) is not int or arcs.names is not None:
            return None
        if self.lower_bounds is not None or self.limits or arcs.undirected:
            return None
        size = arcs.num_nodes
        valid = 0 <= source < sink < size <= FEW_NODES or 0 <= sink < source < size <= FEW_NODES
        if not valid or capacities.dtype.kind != "i":
            return None
        return Instance(arcs.tails, arcs.heads, capacities, size, source, sink)

    def copy(self) -> "Model":
        """Return a model that shares all but its capacities."""
        return replace(self, capacities=self.capacities.copy())

    def with_quotas(self, quotas: ByNode | None) -> "Model":
        if quotas is None:
            return self
        model, amounts = self.beside(quotas[1], "supply or demand")
        return replace(model, quotas=(quotas[0], amounts))

    def beside(self, values: Amounts, role: str) -> tuple["Model", Amounts]:
        """Return the model and further validated amounts, in one type that holds them all."""
        if self.rational or is_rational(values):
            return self.in_fractions(), as_fractions(values)
        values = matching(values, self.capacities, role)
        if values.dtype.kind == "f" != self.capacities.dtype.kind:
            return self._converted(as_floats, rational=False), values
        return self, values

    def in_fractions(self) -> "Model":
        if self.rational:
            return self
        return self._converted(lambda values, _: as_fractions(values), rational=True)

    def _converted(self, convert: Callable[[Amounts, str], Amounts], *, rational: bool) -> "Model":
        twin = Model(self.topology, convert(self.capacities, "capacity"), rational)
        if self.lower_bounds is not None:
            twin.lower_bounds = convert(self.lower_bounds, "lower bound")
        if self.limits is not None:
            twin.limits = self.limits[0], convert(self.limits[1], "node capacity")
        return twin
