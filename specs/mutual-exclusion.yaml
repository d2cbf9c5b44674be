# A lock lets two threads into the critical section.
# The violation holds in the middle of the run and no longer at its end.
constants: [grant]
threads:
  Lock:
    program: |
      send(A, grant)
      send(B, grant)
      recv(A)
      recv(B)
    norm: |
      send(A, grant)
      recv(A)
      send(B, grant)
      recv(B)
  A: &worker
    store:
      inside: 0
    program: |
      g = recv(Lock)
      assert g == grant
      write(inside, 1)
      write(inside, 0)
      send(Lock, ())
    norm: same
  B: *worker
log:
  - Lock.1 -> A.1
  - A.3
  - Lock.2 -> B.1
  - A.4 -> Lock.3
  - B.4 -> Lock.4
violation:
  A and B were in the critical section at once: stored("A", inside, 1), stored("B", inside, 1)
