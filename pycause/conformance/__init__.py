"""A norm run as a monitor beside what its thread did."""
