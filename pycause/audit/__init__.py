"""Verdicts on records, in two halves.

1. `conformance` explains each thread's records as its norm with deviations. `deviants` runs it.
2. `blame` runs the records again with deviations repaired. `verdicts` runs it.

`descriptions` puts both in words, and `repairs` makes one replay on request.
"""
