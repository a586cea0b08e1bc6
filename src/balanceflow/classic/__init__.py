"""The classical engines, written from the published algorithms."""
