"""Symbolic execution: every value of the log as a function of the kept steps and the dummies.

`erasure` runs the threads, and `scope` evaluates their terms to nodes of the `value_graph`.
`equality`, `term_order` and `integers` compare those, and `facts` hands them to the `rules`.
"""
