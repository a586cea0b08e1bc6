"""Toggles of the clusters of a fresh hierarchy, level by level."""
