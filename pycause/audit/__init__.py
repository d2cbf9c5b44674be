"""Verdicts on records, in two halves.

1. `conformance` explains each thread's records as its norm with deviations. `deviants` runs it.
2. `blame` runs the records again with deviations repaired. `trials` asks whether violations
   survive that, `attribution` finds the minimal sets of threads, and `verdicts` runs it all.

`descriptions` puts both in words, and `repairs` makes one replay on request.
"""
