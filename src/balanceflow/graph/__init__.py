"""The residual graph, and the searches that the engines share."""
