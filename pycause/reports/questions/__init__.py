"""What `why` and `whatif` print."""
