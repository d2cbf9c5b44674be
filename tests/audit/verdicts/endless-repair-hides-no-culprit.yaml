# A's repair never ends, but C's alone stops the violation.
# right: C=blamed A=open
messages: [start, ping(n), boom, go]
threads:
  A:
    norm: |
      loop:
        m = recv()
        match m:
          case start: send(B, ping(0))
          case ping(n): send(B, ping(n + 1))
          case go: event(go)
  B:
    norm: |
      loop:
        ping(n) = recv()
        send(A, ping(n + 1))
  C: {norm: none}
violation: event("C", _, boom)
records:
  - -> A: start
  - -> A: go
  - A: go
  - C: boom
