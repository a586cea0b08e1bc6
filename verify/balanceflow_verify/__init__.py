"""Checks of flows, cuts and runs that take nothing from the solver on trust."""

from balanceflow_verify.balance import BalanceReport, check_balance
from balanceflow_verify.certificate import CertificateReport
from balanceflow_verify.dimacs import read_problem
from balanceflow_verify.energy import EnergyReport, check_energy, guaranteed_decrease
from balanceflow_verify.optimality import OptimalityReport, check_certificate, check_optimality
from balanceflow_verify.problem import Problem
from balanceflow_verify.regression import RegressionReport, regress
from balanceflow_verify.report import Report
from balanceflow_verify.solution import check_solution
from balanceflow_verify.worker import Answer

__all__ = [
    "Answer",
    "BalanceReport",
    "CertificateReport",
    "EnergyReport",
    "OptimalityReport",
    "Problem",
    "RegressionReport",
    "Report",
    "check_balance",
    "check_certificate",
    "check_energy",
    "check_optimality",
    "check_solution",
    "guaranteed_decrease",
    "read_problem",
    "regress",
]
