"""Everything that touches clingo."""
