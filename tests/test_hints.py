"""What strict mypy makes of a user's program, and that the program agrees when it runs."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import balanceflow as bf

# The program uses neither, and their stubs take as long to read as all the rest.
CONFIGURATION = """
[mypy]
[mypy-networkx.*,scipy.*]
follow_imports = skip
follow_imports_for_stubs = True
"""

# Under --strict, an `ignore` that is not needed is an error too.
PROGRAM = """
import math
from collections.abc import Hashable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, assert_type

import numpy as np
from numpy.typing import NDArray

import balanceflow as bf

tails, heads = [0, 1], [1, 2]
whole, real = bf.Network(tails, heads, [5, 3]), bf.Network(tails, heads, [5, 2.5])
result = bf.max_flow(whole, 0, 2, acyclic=True, method="ibfs")
assert type(assert_type(result.value, int)) is int
assert assert_type(result.flow, NDArray[np.int64]).dtype == np.int64
assert_type(result.paths()[0].amount, int)
assert_type(result.flow_dict()[0, 1], int)
assert_type(bf.max_flow(whole, {0: 2}, [2]).shortfalls, dict[Any, int])
assert type(assert_type(bf.min_cut(real, {0}, 2).value, float)) is float
assert_type(bf.max_flow(real, 0, 2).flow, NDArray[Any])
thirds = bf.Network(tails, heads, [Fraction(1, 3), Fraction(1)])
assert_type(bf.max_flow(thirds, 0, 2).value, Fraction | float)

ints: NDArray[np.int32] = np.ones(2, np.int32)
floats: NDArray[np.float64] = np.ones(2)
unknown: NDArray[Any] = floats
anything: Any = floats
assert_type(bf.Network(tails, heads, ints, 3, undirected=True), bf.Network[int])
assert_type(bf.Network(tails, heads, 1, node_capacities={1: 1}), bf.Network[int])
assert_type(bf.Network.from_columns("ab", "bc", range(2)), bf.Network[int])
assert_type(bf.Network.from_columns("ab", "bc", floats), bf.Network[float])
assert_type(bf.Network(tails, heads, floats), bf.Network[float])
assert_type(bf.Network(tails, heads, [1, math.inf]), bf.Network[float])
assert_type(bf.Network(tails, heads, ints, lower_bounds=0.5), bf.Network[float])
assert_type(bf.Network(tails, heads, 1, node_capacities={1: 0.5}), bf.Network[float])
assert_type(bf.Network(tails, heads, 1, lower_bounds=Decimal(1)), bf.Network[Fraction | float])
assert_type(bf.max_flow(bf.Network(tails, heads, unknown), 0, 2).value, Any)
assert_type(bf.max_flow(bf.Network(tails, heads, anything), 0, 2).value, Any)
assert_type(bf.max_flow(bf.Network(tails, heads, 1, lower_bounds=unknown), 0, 2).value, Any)
assert_type(bf.max_flow(bf.Network.from_columns("ab", "bc", unknown), "a", "c").value, Any)

shares: Mapping[int, Fraction] = {0: Fraction(1, 3)}
node: Hashable = 0
assert_type(bf.max_flow(whole, {0: 0.5}, 2).value, int | float)
assert_type(bf.max_flow(whole, shares, 2).value, Any)
assert_type(bf.max_flow(whole, node, 2).value, Any)


def count(number: int, flow: int, bound: int) -> None: ...
def measure(number: int, flow: float, bound: float) -> None: ...


assert_type(bf.max_flow(whole, 0, 2, progress=count).value, int)
assert_type(bf.max_flow(whole, 0, 2, progress=measure).value, int)
assert_type(bf.min_cut(real, 0, 2, progress=lambda _, low, high: high - low).value, float)
bf.min_cut(real, 0, 2, progress=lambda _, low, high: low < 0 and low >> 1)  # type: ignore[operator]
bf.max_flow(real, 0, 2, progress=count)  # type: ignore[arg-type]

solver = bf.Solver(whole, 0, 2)
solver.set_capacities([0], [4])
solver.set_terminals({0: 1}, 2)
assert_type(solver.max_flow().value, int)
solver.set_capacities(0, 0.5)  # type: ignore[arg-type]
wider: bf.Solver[float] = bf.Solver(whole, 0, 2)
wider.set_capacities(0, 0.5)
assert_type(wider.min_cut().value, float)


def bare(network: bf.Network, solver: bf.Solver) -> NDArray[np.float64]:
    solver.set_capacities(0, [Fraction(1, 3)])
    solver.set_terminals(node, 2)
    flow: bf.MaxFlow = bf.max_flow(network, 0, 2, progress=count)
    cuts: list[bf.MinCut] = [flow, result, solver.min_cut()]
    paths: list[bf.FlowPath] = flow.paths()
    assert_type(cuts[0].value + paths[0].amount, Any)
    return flow.flow


bare(whole, bf.Solver(real, 0, 2))
bare(real, bf.Solver(whole, node, 2))
"""


def test_the_program_runs():
    exec(PROGRAM, {})


@pytest.mark.slow
def test_strict_mypy_accepts_the_program(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "program.py").write_text(PROGRAM)
    (tmp_path / "mypy.ini").write_text(CONFIGURATION)
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "program.py"]
    found = os.environ | {"PYTHONPATH": str(Path(bf.__file__).parents[1])}
    done = subprocess.run(command, cwd=tmp_path, env=found, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
