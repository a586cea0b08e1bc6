"""Exact maximum flows and minimum cuts, each with a certificate."""

from balanceflow.balance.min_ratio_cut import MinRatioCut
from balanceflow.balance.trace import Trace
from balanceflow.batch import solve_many
from balanceflow.circulation import (
    ApproximateFlow,
    PseudoCirculation,
    balanced_max_flow,
    pseudo_circulation,
)
from balanceflow.errors import (
    BalanceflowError,
    FormatError,
    InfeasibleError,
    InputError,
    UnboundedError,
)
from balanceflow.formats import Problem, read, write_certificate, write_csv, write_dimacs
from balanceflow.grids import grid
from balanceflow.network import Network
from balanceflow.paths import FlowPath
from balanceflow.result import MaxFlow, MinCut
from balanceflow.solve import max_flow, min_cut
from balanceflow.solver import Solver

__version__ = "0.1.0"

__all__ = [
    "ApproximateFlow",
    "BalanceflowError",
    "FlowPath",
    "FormatError",
    "InfeasibleError",
    "InputError",
    "MaxFlow",
    "MinCut",
    "MinRatioCut",
    "Network",
    "Problem",
    "PseudoCirculation",
    "Solver",
    "Trace",
    "UnboundedError",
    "balanced_max_flow",
    "grid",
    "max_flow",
    "min_cut",
    "pseudo_circulation",
    "read",
    "solve_many",
    "write_certificate",
    "write_csv",
    "write_dimacs",
]
