"""Validate the arguments of `MinRatioCut`."""

import math

import numpy as np
from numpy.typing import ArrayLike

from balanceflow.core import Floats, Nodes
from balanceflow.errors import InputError
from balanceflow.inputs.foreign import has_masked

# Weights and thresholds stay in this range, so that their products and quotients are doubles.
SMALLEST, LARGEST = 1e-100, 1e100
# With entries up to this, so is every ratio of a gradient to a weight.
STEEPEST = 1e150
# A gradient that was summed in doubles misses 0 by up to about this share of its entries.
ROUNDING = 1e-12


def in_range(name: str, number: float) -> float:
    if not SMALLEST <= number <= LARGEST:
        raise InputError(f"the {name} must be between {SMALLEST} and {LARGEST}, not {number}")
    return float(number)


def checked_alpha(alpha: float) -> float:
    if not 1 < alpha < math.inf:
        raise InputError(f"alpha must be finite and above 1, not {alpha}")
    return float(alpha)


def checked_amount(amount: float) -> float:
    if not (math.isfinite(amount) and abs(float(amount)) <= STEEPEST):
        raise InputError(f"the amount must be finite and within ±{STEEPEST}, not {amount}")
    if amount and not float(amount):
        raise InputError("the amount is too small for a double")
    return float(amount)


def checked_vectors(gradient: ArrayLike, potential: ArrayLike | None) -> tuple[Floats, Floats]:
    g = _doubles("gradient", gradient)
    if g.ndim != 1 or not len(g):
        raise InputError("the gradient needs one number per node, and at least one node")
    y = np.zeros(len(g)) if potential is None else _doubles("potential", potential)
    if y.shape != g.shape:
        raise InputError(f"the gradient has shape {g.shape}, but the potential {y.shape}")
    for name, vector in ("gradient", g), ("potential", y):
        if not np.isfinite(vector).all():
            raise InputError(f"the {name} of node {np.argmin(np.isfinite(vector))} is not finite")
    if np.abs(g).max() > STEEPEST:
        raise InputError(f"the gradient of node {np.argmax(np.abs(g))} is beyond ±{STEEPEST}")
    total = math.fsum(g.data)
    if abs(total) > ROUNDING * np.abs(g).sum():
        raise InputError(f"the gradient must add up to 0, not {total}")
    return g, y


def checked_edges(edges: ArrayLike, weights: ArrayLike, num_nodes: int) -> tuple[Nodes, Floats]:
    if has_masked(edges):
        raise InputError("an entry of the edges is masked")
    ends, sizes = np.asarray(edges), _doubles("weights", weights)
    if not ends.size:
        ends = np.empty((0, 2), dtype=np.int32)
    if ends.dtype.kind not in "iu" or sizes.ndim != 1 or ends.shape != (len(sizes), 2):
        raise InputError("the edges must be pairs of integers, with one weight for each pair")
    faults = {
        f"has a node outside 0..{num_nodes - 1}": ((ends < 0) | (ends >= num_nodes)).any(axis=1),
        "needs two different nodes": ends[:, 0] == ends[:, 1],
        f"needs a weight between {SMALLEST} and {LARGEST}": sizes != sizes.clip(SMALLEST, LARGEST),
    }
    for fault, found in faults.items():
        if found.any():
            raise InputError(f"edge {np.argmax(found)} {fault}")
    return ends.astype(np.int32), sizes


def _doubles(name: str, given: ArrayLike) -> Floats:
    if has_masked(given):
        raise InputError(f"an entry of the {name} is masked")
    numbers = np.asarray(given)
    if numbers.dtype.kind == "c":
        if numbers.imag.any():
            raise InputError(f"an entry of the {name} is not a real number")
        numbers = numbers.real
    doubles = numbers.astype(np.float64)
    if numbers.dtype.kind in "fO" and (numbers[doubles == 0] != 0).any():
        raise InputError(f"an entry of the {name} is too small for a double")
    return doubles
