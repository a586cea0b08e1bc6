"""No check reads what lies under a mask, or takes a tiny number for 0."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import balanceflow as bf
import balanceflow_verify as verify
from balanceflow_verify import Problem

ARCS = {"tails": [0, 1], "heads": [1, 2], "capacities": [5, 3]}
NETWORK = {"num_nodes": 3, **ARCS}
SIDE = [True, True, False]
CERTIFICATE = {"value": 3, "flow": [3, 3], "source_side": SIDE}
TIES = {"arcs_in_some": [1], "arcs_in_all": [1], "arcs_to_widen": [1], "source_sides": [SIDE]}
ROUTING = {"edges": [[0, 1]], "weights": [1], "gradient": [-1, 1], "routing": [-1], "cut": [0]}
PATH = Problem.from_arrays(**ARCS, source=0, sink=2)
CALLS = [
    (Problem.from_arrays, ARCS | {"source": [0], "sink": [2], "lower_bounds": [1, 1]}),
    (Problem.from_arrays, NETWORK | {"source": [0], "sink": [2]}),
    (verify.check_certificate, CERTIFICATE | {"problem": PATH}),
    (verify.check_cut_tree, NETWORK | {"parents": [-1, 0, 1], "values": [0, 5, 3]}),
    (verify.check_global_min_cut, NETWORK | {"value": 0, "source_side": [False, False, True]}),
    (verify.check_all_min_cuts, NETWORK | TIES | {"source": [0], "sink": [2], "value": 3}),
    (verify.check_routing, ROUTING | {"current": [-1, 1], "alpha": 2}),
    (verify.check_energy, NETWORK | {"potentials": [[0, 0, 0]], "copies": [1, 1]}),
    (
        verify.check_balance,
        {"num_nodes": 2, "tails": [0, 1], "heads": [1, 0], "flow": [1, 1], "beta": 2},
    ),
]
TINY = ["1e-999", "-1E-999", "2e-324", "0." + "0" * 400 + "1", "." + "0" * 230 + "1e-99"]


@pytest.mark.parametrize(("call", "arguments"), CALLS)
def test_a_masked_entry_is_refused_in_every_array(call, arguments):
    arrays = {name: np.ma.array(given) for name, given in arguments.items() if type(given) is list}
    assert call(**arguments | arrays)
    for name, array in arrays.items():
        hidden = np.ma.array(array, mask=True)
        for given in hidden, list(hidden):
            with pytest.raises(ValueError, match="has a masked entry"):
                call(**arguments | {name: given})


def test_a_masked_number_is_refused():
    hidden = np.ma.array(2, mask=True)
    for limits in {"source": {0: hidden}}, {"source": 0, "node_capacities": {1: np.ma.masked}}:
        with pytest.raises(ValueError, match="has a masked entry"):
            Problem.from_arrays(**ARCS, sink=2, **limits)
    with pytest.raises(ValueError, match="has a masked entry"):
        verify.check_certificate(PATH, hidden, [3, 3])
    network = bf.Network(**ARCS)
    with pytest.raises(ValueError, match="has a masked entry"):
        verify.check_result(network, bf.max_flow(network, 0, 2), np.ma.array([0], mask=True), 2)


def one_arc(folder, capacity):
    (folder / "max").write_text(f"p max 2 2\nn 1 s\nn 2 t\na 1 2 {capacity}\na 2 1 0.5\n")
    return folder / "max"


@pytest.mark.parametrize("tiny", TINY, ids=range(len(TINY)))
def test_a_number_in_a_file_under_the_doubles_is_not_zero(tmp_path, tiny):
    with pytest.raises(ValueError, match=r"the capacity .* is too small for a double"):
        verify.read_problem(one_arc(tmp_path, tiny))
    with pytest.raises(bf.FormatError, match=r"outside the range of a double|negative"):
        bf.read(one_arc(tmp_path, tiny))
    problem = verify.read_problem(one_arc(tmp_path, 0))
    for role, lines in ("value", f"s {tiny}\n"), ("flow", f"s 0\nf 1 2 {tiny}\n"):
        (tmp_path / "sol").write_text(lines)
        with pytest.raises(ValueError, match=rf"the {role} .*is too small for a double"):
            verify.check_solution(problem, tmp_path / "sol")


@pytest.mark.parametrize(
    ("text", "number"), [("0e-999", 0), ("0." + "0" * 400, 0), ("5e-324", 5e-324)], ids=range(3)
)
def test_zero_and_the_least_double_are_read(tmp_path, text, number):
    assert verify.read_problem(one_arc(tmp_path, text)).capacities.tolist() == [number, 0.5]


@pytest.mark.parametrize(
    "tiny", [Decimal("1e-999"), Fraction(1, 10**999)], ids=["decimal", "fraction"]
)
def test_an_object_under_the_doubles_is_exact_or_refused(tiny):
    arcs = ARCS | {"capacities": [0.5, tiny]}
    problem = Problem.from_arrays(**arcs, source=0, sink=2)
    assert bf.max_flow(bf.Network(**arcs), 0, 2).value == tiny
    assert verify.check_certificate(problem, tiny, [tiny, tiny]).value == tiny
    assert not verify.check_certificate(problem, 0, [0, 0])
    with pytest.raises(ValueError, match="too small for a double"):
        verify.check_energy(3, **arcs, potentials=[[0, 0, 0]])
