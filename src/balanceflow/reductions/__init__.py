"""Reduce every kind of problem to integer instances, which all engines solve.

`shape` leaves a digraph with one source and one sink. `lower_bounds`, `floats` and `integers`
then deal with its numbers, and `runner` calls the engine.
"""
