"""The benchmark: balanceflow's engines beside the other solvers that Python can install."""
