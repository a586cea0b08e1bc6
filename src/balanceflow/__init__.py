"""Exact maximum flows and minimum cuts, each with a certificate."""
