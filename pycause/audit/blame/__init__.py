"""Blame by replay: would the violation still happen with some deviations repaired?

A `replay` copies the `baseline` until a thread may differ, and then runs a `replayed_thread`.
`inert_actions` clears some deviants without a replay, and `stories` finds short replays to show.
"""
