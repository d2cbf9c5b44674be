# The clerk inflates the amount, and the boss mistypes the memo of that same request.
# right: Clerk=blamed Boss=clear Bank=clear deviations=2
messages: [inv(n, memo), req(n, memo), ok(n, memo), paid(n)]
constants: [a, b]
threads:
  Clerk:
    norm: |
      loop:
        inv(n, m) = recv()
        send(Boss, req(n, m))
  Boss:
    norm: |
      loop:
        req(n, m) = recv()
        send(Bank, ok(n, m))
  Bank:
    norm: |
      loop:
        ok(n, _) = recv()
        event(paid(n))
violation: event(_, _, paid(N)), N > 100
records:
  - -> Clerk: inv(9, a)
  - Clerk -> Boss: req(900, a)
  - Boss -> Bank: ok(900, b)
  - Bank: paid(900)
