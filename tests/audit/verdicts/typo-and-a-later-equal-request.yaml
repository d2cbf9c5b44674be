# The clerk mistypes a memo, and later forwards an equal invoice rightly. That is still a typo.
# right: Clerk=clear Boss=blamed kind=value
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
        if n < 100:
          send(Bank, ok(n, m))
  Bank:
    norm: |
      loop:
        ok(n, _) = recv()
        event(paid(n))
violation: event(_, _, paid(N)), N > 100
records:
  - -> Clerk: inv(900, a)
  - Clerk -> Boss: req(900, b)
  - Boss -> Bank: ok(900, b)
  - Bank: paid(900)
  - -> Clerk: inv(900, a)
  - Clerk -> Boss: req(900, a)
