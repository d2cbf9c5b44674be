"""Questions about one log: why a step or thread is to blame, and what if steps were erased."""
