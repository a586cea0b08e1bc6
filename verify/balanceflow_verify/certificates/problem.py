"""The problem that a certificate is checked against."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from balanceflow_verify.certificates.arrays import (
    as_arcs,
    as_array,
    as_doubles,
    as_nodes,
    as_numbers,
    as_rationals,
    fits_doubles,
    has_doubles,
    require_unmasked,
)
from balanceflow_verify.certificates.exact import Numbers
from balanceflow_verify.instance import Indices, Instance


class Limits(NamedTuple):
    """A finite amount for each of some distinct nodes."""

    nodes: Indices
    amounts: Numbers


AnyProblem = TypeVar("AnyProblem", bound="Problem")
NO_LIMITS = Limits(np.zeros(0, np.int64), np.zeros(0, np.int64))


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A valid network with its terminals. Messages call the nodes by `names`, if there are any.

    Every node but the terminals conserves flow, and the value is the sources' net outflow.
    If any finite number was given as a float, and doubles hold them all, they are doubles.
    Otherwise all are exact.
    """

    tails: Indices
    heads: Indices
    # These alone may be infinite.
    capacities: Numbers
    num_nodes: int
    sources: Indices
    sinks: Indices
    undirected: bool = False
    names: Sequence[object] | None = None
    _: KW_ONLY
    # None if all are 0.
    lower_bounds: Numbers | None = None
    # The most that may leave a node, or enter it if it is a sink.
    node_capacities: Limits = NO_LIMITS
    # The most that a source's net outflow may be, and a sink's net inflow.
    supplies: Limits = NO_LIMITS
    demands: Limits = NO_LIMITS

    @classmethod
    def from_arrays(
        cls,
        tails: ArrayLike,
        heads: ArrayLike,
        capacities: ArrayLike,
        source: ArrayLike | Mapping[int, Any],
        sink: ArrayLike | Mapping[int, Any],
        *,
        num_nodes: int | None = None,
        undirected: bool = False,
        names: Sequence[object] | None = None,
        lower_bounds: ArrayLike | None = None,
        node_capacities: Mapping[int, Any] | None = None,
    ) -> Self:
        """Validate the arrays. `source` and `sink` are a node, a list, or `{node: amount}`."""
        starts, ends = (list(x) if isinstance(x, Mapping) else x for x in (source, sink))
        if num_nodes is None:
            groups = tails, heads, starts, ends, list(node_capacities or ())
            num_nodes = 1 + max(int(as_array("a list of nodes", x).max(initial=0)) for x in groups)
        tails, heads = as_arcs(tails, heads, num_nodes)
        if lower_bounds is not None:
            lower_bounds = as_numbers("lower_bounds", lower_bounds, len(tails))
        if not (node_capacities is None or isinstance(node_capacities, Mapping)):
            raise ValueError("node_capacities must map nodes to numbers")
        problem = cls(
            tails,
            heads,
            _capacities(capacities, len(tails)),
            num_nodes,
            np.unique(as_nodes("source", starts, num_nodes)),
            np.unique(as_nodes("sink", ends, num_nodes)),
            undirected,
            names,
            lower_bounds=lower_bounds,
            node_capacities=_limits("node_capacities", node_capacities, num_nodes),
            supplies=_limits("source", source, num_nodes),
            demands=_limits("sink", sink, num_nodes),
        )._in_one_kind()
        problem._validate()
        return problem if np.any(lower_bounds) else replace(problem, lower_bounds=None)

    @classmethod
    def from_instance(cls, instance: Instance) -> Self:
        """The same problem, with its nodes named by their DIMACS ids."""
        arcs = instance.tails, instance.heads, instance.capacities
        terminals = np.array([instance.source]), np.array([instance.sink])
        return cls(*arcs, instance.num_nodes, *terminals, names=range(1, instance.num_nodes + 1))

    def node(self, node: int | np.integer) -> str:
        """What messages call a node. A name that could break the line is quoted."""
        name = str(node if self.names is None else self.names[int(node)])
        return name if name.isprintable() else repr(name)

    def arc(self, arc: int | np.integer) -> str:
        """What messages call an arc. Like lines, arcs count from 1 in a problem with names."""
        number = arc if self.names is None else arc + 1
        return f"arc {number} ({self.node(self.tails[arc])} -> {self.node(self.heads[arc])})"

    def _in_one_kind(self) -> Self:
        given = columns(self)
        if any(map(has_doubles, given)) and all(map(fits_doubles, given)):
            return converted(self, as_doubles)
        return converted(self, as_rationals)

    def _validate(self) -> None:
        if not (len(self.sources) and len(self.sinks)):
            raise ValueError("a problem needs a source and a sink")
        if shared := set(self.sources.tolist()) & set(self.sinks.tolist()):
            raise ValueError(f"node {self.node(min(shared))} is both a source and a sink")
        for arc in np.flatnonzero(~(self.capacities >= 0)):
            raise ValueError(f"{self.arc(arc)} has capacity {self.capacities[arc]}")
        for nodes, amounts in self.node_capacities, self.supplies, self.demands:
            for at in np.flatnonzero(~(amounts >= 0)):
                raise ValueError(f"node {self.node(nodes[at])} has the limit {amounts[at]}")
        if (lower := self.lower_bounds) is not None:
            valid = (lower >= 0) & (lower <= self.capacities) & (lower != math.inf)
            for arc in np.flatnonzero(~valid):
                raise ValueError(f"{self.arc(arc)} cannot have the lower bound {lower[arc]}")
            if self.undirected and lower.any():
                raise ValueError("an undirected network cannot have lower bounds")


def node_limits(problem: Problem) -> dict[str, Limits]:
    """The node capacities, supplies and demands that there are, by the name of their field."""
    fields = {name: getattr(problem, name) for name in ("node_capacities", "supplies", "demands")}
    return {name: limits for name, limits in fields.items() if len(limits.nodes)}


def columns(problem: Problem) -> list[Numbers]:
    """All the numbers of a problem."""
    lower = [] if problem.lower_bounds is None else [problem.lower_bounds]
    return [problem.capacities, *lower, *(x.amounts for x in node_limits(problem).values())]


def converted(problem: AnyProblem, convert: Callable[[Numbers], Numbers]) -> AnyProblem:
    """The problem with each of its `columns` converted."""
    limits: dict[str, Any] = {
        name: Limits(x.nodes, convert(x.amounts)) for name, x in node_limits(problem).items()
    }
    lower = None if problem.lower_bounds is None else convert(problem.lower_bounds)
    return replace(problem, capacities=convert(problem.capacities), lower_bounds=lower, **limits)


def least_flows(problem: Problem) -> Numbers:
    """Per arc. A flow against the listed direction of an undirected edge is negative."""
    if problem.lower_bounds is not None:
        return problem.lower_bounds
    return -problem.capacities if problem.undirected else np.zeros_like(problem.capacities)


def without_idle_nodes(problem: Problem, *keep: Indices) -> tuple[Problem, list[Indices]]:
    """Renumber a problem, and the nodes to `keep`, if it has far more nodes than it uses."""
    fields = {name: getattr(problem, name) for name in ("tails", "heads", "sources", "sinks")}
    groups = [*fields.values(), problem.node_capacities.nodes, *keep]
    if problem.num_nodes <= sum(map(len, groups)):
        return problem, list(keep)
    used = np.unique(np.concatenate(groups))
    fields = {name: used.searchsorted(nodes) for name, nodes in fields.items()}
    for name, (nodes, amounts) in node_limits(problem).items():
        fields[name] = Limits(used.searchsorted(nodes), amounts)
    smaller = replace(problem, num_nodes=len(used), names=list(map(problem.node, used)), **fields)
    return smaller, [used.searchsorted(nodes) for nodes in keep]


def _limits(name: str, given: object, num_nodes: int) -> Limits:
    if not isinstance(given, Mapping):
        return NO_LIMITS
    require_unmasked(name, list(given.values()))
    finite = {node: amount for node, amount in given.items() if amount != math.inf}
    amounts = as_numbers(name, list(finite.values()), len(finite))
    return Limits(as_nodes(name, list(finite), num_nodes), amounts)


def _capacities(given: ArrayLike, count: int) -> Numbers:
    """Beside floats, an integer such as 2^63-1 means the nearest double."""
    numbers = as_numbers("capacities", given, count)
    mixed = numbers.dtype == object and has_doubles(numbers)
    return as_doubles(numbers) if mixed and Fraction not in map(type, numbers) else numbers
