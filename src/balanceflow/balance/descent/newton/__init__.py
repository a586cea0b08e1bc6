"""The Newton direction: a quadratic model, the cycle that solves it, and its restraint."""
