"""Lamport causes, then the actual and firm causes inside them.

1. `symbolic_property` turns the rules on a trace into a condition, and `lamport` finds its cuts.
2. `slicing` sets steps aside, and `sufficiency` says when a set of the others is sufficient.
3. `refinement` decides "for all dummies", with `refutation` and `case_split` for the hard sets.
4. `factoring` gives the minimal sets as a `family`, and `definitions` has clingo check them.
"""
