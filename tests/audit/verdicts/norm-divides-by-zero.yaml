# The norm is stuck on an undefined term, so it cannot say what the bank should have done.
# right: Bank=open
messages: [req(n), paid(n)]
threads:
  Bank:
    norm: |
      loop:
        req(n) = recv()
        x = 100 / n
        event(paid(x))
violation: event(_, _, paid(N)), N > 100
records:
  - -> Bank: req(0)
  - Bank: paid(900)
