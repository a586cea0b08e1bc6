"""Exact maximum flows and minimum cuts, each with a certificate."""

from balanceflow.errors import (
    BalanceflowError,
    FormatError,
    InfeasibleError,
    InputError,
    UnboundedError,
)
from balanceflow.formats import Problem, read, write_certificate, write_csv, write_dimacs
from balanceflow.network import Network
from balanceflow.result import MaxFlow, MinCut
from balanceflow.solve import max_flow, min_cut

__version__ = "0.1.0"

__all__ = [
    "BalanceflowError",
    "FormatError",
    "InfeasibleError",
    "InputError",
    "MaxFlow",
    "MinCut",
    "Network",
    "Problem",
    "UnboundedError",
    "max_flow",
    "min_cut",
    "read",
    "write_certificate",
    "write_csv",
    "write_dimacs",
]
