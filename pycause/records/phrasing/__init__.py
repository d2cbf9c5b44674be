"""The phrases of `read`, and the lines of a log that they turn into records."""
