"""Verdicts on records: each thread's records are explained as its norm with deviations, and then
run again with deviations repaired.

recording -> conformance (runs, hypotheses, agenda) -> history -> replay -> blame, stories -> findings
"""
