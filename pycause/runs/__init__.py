"""Running the threads' programs along a log."""
