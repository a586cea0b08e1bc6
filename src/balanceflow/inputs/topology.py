"""The nodes and arcs of a network without its capacities, which results share with it."""

import math
import operator
from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from balanceflow.core import ByNode, Integers, Nodes
from balanceflow.errors import InputError
from balanceflow.inputs.columns import amounts, finite_amounts
from balanceflow.inputs.foreign import scalar
from balanceflow.inputs.names import by_instant, instant
from balanceflow.inputs.terminals import FLAGS, has_amounts, is_mask, members

# One node, a collection of nodes or `{node: amount}`: by name if the network has names.
Terminals: TypeAlias = Hashable | Iterable[Hashable]

# Past this many nodes per arc end, most nodes are isolated and are left out of a solve.
_SPARSE_RATIO = 4
# Up to here, isolated nodes cost less than leaving them out.
FEW_NODES = 1 << 12
# Enough for an error to show that the names are, say, text and not numbers.
_NAMES_SHOWN = 3
# These are one node, though text and `IntFlag` can be iterated over.
_SINGLE = int, str, bytes, np.integer


@dataclass(eq=False)
class Topology:
    """Validated arcs, and the translation between node indices and the user's names."""

    tails: Nodes
    heads: Nodes
    num_nodes: int
    undirected: bool
    names: tuple[Hashable, ...] | None

    @cached_property
    def indices(self) -> dict[Hashable, int]:
        return {name: index for index, name in enumerate(self.names or ())}

    @property
    def num_arcs(self) -> int:
        return len(self.tails)

    @property
    def is_sparse(self) -> bool:
        return self.num_nodes > FEW_NODES + _SPARSE_RATIO * 2 * self.num_arcs

    def index(self, node: Any, role: str = "node") -> int:
        index = self._find(node)
        if index is not None:
            return index
        if self.names is not None:
            examples = ", ".join(map(repr, self.names[:_NAMES_SHOWN]))
            raise InputError(
                f"the {role} {node!r} is not in the network, whose first nodes are {examples}"
            )
        if _as_integer(node) is None:
            raise InputError(f"the {role} must be an integer, not {node!r}: no node has a name")
        raise InputError(
            f"the {role} {node} is out of range: the network has {self.num_nodes} nodes"
        )

    def by_index(self, given: Any, role: str) -> dict[int, Any]:
        """Return the amounts of a mapping or a Series by index, if no node has two."""
        nodes = list(given.keys())
        indices = self._indices_of(nodes, role)
        found = dict(zip(indices, map(operator.itemgetter(1), given.items()), strict=True))
        if len(found) < len(nodes):
            twice = Counter(indices).most_common(1)[0][0]
            raise InputError(f"the {role} {self.label(twice)!r} is given twice")
        return found

    def label(self, index: int) -> Hashable:
        return int(index) if self.names is None else self.names[index]

    def labels(self, indices: NDArray[Any] | list[int]) -> list[Any]:
        """Return the nodes as the user knows them."""
        nodes = indices if isinstance(indices, list) else indices.tolist()
        return list(nodes) if self.names is None else [self.names[node] for node in nodes]

    def arcs_between(self, tail: Any, head: Any) -> list[int]:
        ends = self.index(tail, "tail"), self.index(head, "head")
        first, second = sorted(ends) if self.undirected else ends
        keys, arcs = self._arcs_by_ends
        key = first * self.num_nodes + second
        found: list[int] = arcs[keys.searchsorted(key) : keys.searchsorted(key + 1)].tolist()
        return found

    def terminals(self, source: Any, sink: Any) -> tuple[list[int], list[int]]:
        """Return the indices of the sources and of the sinks, where amounts are of no use."""
        sources, sinks, quotas = self.terminals_and_quotas(source, sink)
        if quotas is not None:
            raise InputError("this takes plain terminals, without supplies or demands")
        return sources, sinks

    def terminals_and_quotas(
        self, source: Any, sink: Any
    ) -> tuple[list[int], list[int], ByNode | None]:
        """Return the sources, the sinks, and the finite supplies and then demands among them."""
        if isinstance(source, _SINGLE) and isinstance(sink, _SINGLE):
            first, last = self.index(source, "source"), self.index(sink, "sink")
            if first != last:
                return [first], [last], None
        supplies, demands = self._group(source, "source"), self._group(sink, "sink")
        if shared := supplies.keys() & demands.keys():
            node = self.label(min(shared))
            raise InputError(f"the source and the sink are the same node: {node!r}")
        return sorted(supplies), sorted(demands), self._quotas(supplies, demands)

    @cached_property
    def _arcs_by_ends(self) -> tuple[Integers, NDArray[np.intp]]:
        """One number per pair of ends, in rising order, and the arc of each."""
        first, second = self.tails, self.heads
        if self.undirected:
            first, second = np.minimum(first, second), np.maximum(first, second)
        keys = first.astype(np.int64) * self.num_nodes + second
        arcs = np.argsort(keys, kind="stable")
        return keys[arcs], arcs

    @cached_property
    def _instants(self) -> dict[Hashable, int]:
        return by_instant(self.names or ())

    def _find(self, node: Any) -> int | None:
        if self.names is None:
            index = _as_integer(node)
            return index if index is not None and 0 <= index < self.num_nodes else None
        if type(node) is str:
            return self.indices.get(node)
        if isinstance(node, np.ndarray) or hasattr(node, "as_py"):
            node = scalar(node)
        try:
            index = self.indices.get(node)
        except TypeError:
            return None
        if index is None:
            return None if (time := instant(node)) is None else self._instants.get(time)
        # Python holds True equal to 1, but a flag is no name for a number.
        is_flag = type(node) in FLAGS and type(self.names[index]) not in FLAGS
        return None if is_flag else index

    def _indices_of(self, nodes: list[Any], role: str) -> list[int]:
        """Plain integers and texts, if all are nodes, need no call for each."""
        kinds = set(map(type, nodes))
        if self.names is None:
            if kinds == {int} and min(nodes) >= 0 and max(nodes) < self.num_nodes:
                return nodes
        elif kinds <= {int, str} and all(map(self.indices.__contains__, nodes)):
            return list(map(self.indices.__getitem__, nodes))
        return [self.index(node, role) for node in nodes]

    def _has(self, node: Any) -> bool:
        return self._find(node) is not None

    def _group(self, given: Any, role: str) -> dict[int, Any]:
        """Return the amount of each terminal, as it was given."""
        one = isinstance(given, _SINGLE) or not isinstance(given, Iterable)
        if one or (self.names is not None and self._has(given)):
            return {self.index(given, role): math.inf}
        if has_amounts(given):
            return self.by_index(given, role)
        nodes = members(given, self.num_nodes, self._has)
        if is_mask(nodes) and not all(map(self._has, nodes)):
            if len(nodes) != self.num_nodes:
                raise InputError(
                    f"unequal lengths: {self.num_nodes} nodes, but a {role} mask of {len(nodes)}"
                )
            indices = np.flatnonzero(nodes).tolist()
        else:
            indices = self._indices_of(nodes, role)
        if not indices:
            raise InputError(f"there must be at least one {role}")
        return dict.fromkeys(indices, math.inf)

    def _quotas(self, supplies: dict[int, Any], demands: dict[int, Any]) -> ByNode | None:
        given = supplies | demands
        if all(amount is math.inf for amount in given.values()):
            return None
        groups = supplies, demands
        nodes = [node for group in groups for node in sorted(group) if given[node] is not math.inf]

        def owner(at: int) -> str:
            return f"{'source' if nodes[at] in supplies else 'sink'} {self.label(nodes[at])!r}"

        values = amounts(np.fromiter(map(given.get, nodes), object), len(nodes), "amount", owner)
        return finite_amounts(np.array(nodes, dtype=np.int32), values)


def _as_integer(node: Any) -> int | None:
    if type(node) is int:
        return node
    node = scalar(node)
    try:
        return None if isinstance(node, bool) else operator.index(node)
    except TypeError:
        return None
