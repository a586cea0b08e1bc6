"""Checks of flows, cuts and runs that take nothing from the solver on trust."""
