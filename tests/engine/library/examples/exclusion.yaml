constants: [ledger]
threads:
  A: &worker
    program: |
      event(enter(ledger))
      event(leave(ledger))
  B: *worker
log: [A.2, B.2]
violation: overlap(_, _, ledger)
# cause: A.1, B.1
