"""Exact maximum flows and minimum cuts, each with a certificate."""

from balanceflow.errors import BalanceflowError, InfeasibleError, InputError, UnboundedError
from balanceflow.network import Network
from balanceflow.result import MaxFlow, MinCut
from balanceflow.solve import max_flow, min_cut

__all__ = [
    "BalanceflowError",
    "InfeasibleError",
    "InputError",
    "MaxFlow",
    "MinCut",
    "Network",
    "UnboundedError",
    "max_flow",
    "min_cut",
]
