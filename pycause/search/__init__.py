"""Looking for a violating run among all schedules and all pairings of sends with receives."""
