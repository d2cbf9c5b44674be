"""What `solve`, `check` and `norms` print for a spec without records."""
