"""The instances of a run, kept on disk so that each measurement can load them afresh."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import balanceflow as bf
from balanceflow.solve import plain_instance
from balanceflow_verify.families import FAMILIES
from balanceflow_verify.instance import Instance

# A size of at most this many arcs measures the fixed cost of a call.
SMALL = 100
COLUMNS = ("tails", "heads", "capacities")


@dataclass(frozen=True)
class Case:
    """`size` is the number of arcs that a family was asked for, and None for a file."""

    name: str
    size: int | None
    arcs: int
    num_nodes: int
    source: int
    sink: int
    folder: Path

    def load(self) -> Instance:
        tails, heads, capacities = (np.load(self.folder / f"{name}.npy") for name in COLUMNS)
        return Instance(tails, heads, capacities, self.num_nodes, self.source, self.sink)


def cases(
    families: Iterable[str], sizes: Iterable[int], files: Iterable[Path], seed: int, folder: Path
) -> Iterator[Case]:
    """Make one case after another, each in the place of the one before."""
    for family in families:
        for size in sorted(sizes):
            yield _stored(family, size, FAMILIES[family](size, seed), folder)
    for path in files:
        problem = bf.read(path)
        plain = plain_instance(problem.network, problem.source, problem.sink)
        columns = plain.tails, plain.heads, plain.capacities
        instance = Instance(*columns, plain.num_nodes, plain.source, plain.sink)
        yield _stored(path.name.partition(".")[0], None, instance, folder)


def _stored(name: str, size: int | None, instance: Instance, folder: Path) -> Case:
    for column in COLUMNS:
        np.save(folder / f"{column}.npy", getattr(instance, column))
    terminals = instance.source, instance.sink
    return Case(name, size, len(instance.tails), instance.num_nodes, *terminals, folder)
