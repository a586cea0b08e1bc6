"""Li and Wice, "Maximum Flow Without the Outer IPM": one module per step."""
