"""What a file holds."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from balanceflow.errors import FormatError
from balanceflow.network import Network

Format: TypeAlias = Literal["dimacs", "edges"]


@dataclass(frozen=True, slots=True)
class Problem:
    """A network and its terminals. It unpacks to all three, as in `max_flow(*problem)`.

    `sources` and `sinks` are node numbers from 0. They are empty for an edge list that was read
    without terminals.
    """

    network: Network
    sources: tuple[int, ...]
    sinks: tuple[int, ...]
    format: Format

    def __post_init__(self) -> None:
        for node in set(self.sources) & set(self.sinks):
            (label,) = node_labels(self.network, [node])
            raise FormatError(f"node {label!r} is both a source and a sink")

    @property
    def source(self) -> Any:
        """The source as `max_flow` takes it: a node, a list of several, or None."""
        return self._as_argument(self.sources)

    @property
    def sink(self) -> Any:
        """The sink, likewise."""
        return self._as_argument(self.sinks)

    def __iter__(self) -> Iterator[Any]:
        return iter((self.network, self.source, self.sink))

    def _as_argument(self, nodes: tuple[int, ...]) -> Any:
        names = self.network.names
        terminals = [node if names is None else names[node] for node in nodes]
        return terminals[0] if len(terminals) == 1 else terminals or None


def node_labels(network: Network, nodes: Sequence[int]) -> list[Hashable]:
    """What files and the command call these nodes: their names, or else ids from 1."""
    names = network.names
    return [node + 1 if names is None else names[node] for node in nodes]
