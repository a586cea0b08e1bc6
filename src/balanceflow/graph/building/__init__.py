"""Lay out a residual graph: pair the arcs, place the edges, and renumber the nodes."""
