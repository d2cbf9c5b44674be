"""Running work under a time and memory limit, and saying what it had proved when stopped."""
