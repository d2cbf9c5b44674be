"""Conformance checking: each thread's records are explained as its norm with deviations.

`explained_records` runs a `thread_monitor` along each thread's `timeline`. That goes in `lockstep`
while it can. Otherwise it keeps `hypotheses`, and extends each by `matching` an expected action,
or else by one of the `deviation_kinds`. All of them look things up in the `record_index`.
"""
