# A coordinator commits on a majority instead of on all votes.
# The shard that voted no has aborted.
constants: [yes, no, commit, abort]
threads:
  Coordinator:
    program: |
      a = recv(A)
      b = recv(B)
      c = recv(C)
      votes = count(a == yes, b == yes, c == yes)
      decision = commit if votes >= 2 else abort
      send(A, decision)
    norm: |
      a = recv(A)
      b = recv(B)
      c = recv(C)
      votes = count(a == yes, b == yes, c == yes)
      decision = commit if votes == 3 else abort
      send(A, decision)
  A:
    program: |
      send(Coordinator, yes)
      outcome = recv(Coordinator)
      event(decided(outcome))
    norm: same
  B:
    program: send(Coordinator, yes)
    norm: same
  C:
    program: |
      event(decided(abort))
      send(Coordinator, no)
    norm: same
log:
  - A.1 -> Coordinator.1
  - B.1 -> Coordinator.2
  - C.2 -> Coordinator.3
  - Coordinator.6 -> A.2
  - A.3
violation:
  The transaction was both committed and aborted:
    event(_, _, decided(commit)), event(_, _, decided(abort))
