"""Verdicts on records: each thread's records are explained as its norm with deviations, and then
run again with deviations repaired.

recording -> conformance (timeline, lockstep, hypotheses, agenda, matching, departures) -> incident
incident -> replay (parts, actors, lookups) -> trials -> attribution (strays), stories (provenance)
deviants and verdicts make the results (telling); repairs and why answer questions
"""
