"""What only an engine that is asked again needs."""
