# The clerk inflates the amount, and the bank changes the payee. Either repair stops it, since the
# bank's wrong field stays while the other follows its norm.
# right: Clerk=blamed Bank=blamed
messages: [inv(n, to), req(n, to), paid(n, to)]
constants: [ann, eve]
threads:
  Clerk:
    norm: |
      loop:
        inv(n, t) = recv()
        send(Bank, req(n, t))
  Bank:
    norm: |
      loop:
        req(n, t) = recv()
        event(paid(n, t))
violation: event(_, _, paid(N, eve)), N > 100
records:
  - -> Clerk: inv(9, ann)
  - Clerk -> Bank: req(900, ann)
  - Bank: paid(900, eve)
