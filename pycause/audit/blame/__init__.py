"""Blame by replay: would the violation still happen with some deviations repaired?

A `replay` copies the `baseline` until a thread may differ, and then runs a `replayed_thread`.
`trials` asks whether violations survive that, and `attribution` finds the minimal sets of threads.
`inert_actions` clears some deviants without a replay, and `stories` finds short replays to show.
"""
