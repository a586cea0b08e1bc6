"""Find edges that are too wide to lie in a minimum cut, and contract them."""
