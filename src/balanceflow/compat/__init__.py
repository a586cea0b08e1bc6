"""Drop-in replacements for the maximum flow of NetworkX, SciPy and OR-Tools."""
