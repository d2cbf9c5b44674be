"""Everything that touches clingo."""

SUBSET_MINIMAL = ("--heuristic=Domain", "--enum-mode=domRec")  # Options of clingo.


class GaveUpError(Exception):
    """The solver met more conflicts than it was allowed."""
