"""Verdicts on records: each thread's records are explained as its norm with deviations, and then
run again with deviations repaired.

recording -> conformance (timeline, hypotheses, matching, departures) -> incident
incident -> replay (actors) -> attribution, stories -> verdicts (telling)
"""
