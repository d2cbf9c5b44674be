# The shop sends a charge twice, and only the needless copy arrives. Without it the bank takes the
# first.
# right: Shop=clear Bank=blamed
messages: [order(n), charge(n), charged(n)]
threads:
  Shop:
    norm: |
      loop:
        order(n) = recv()
        send(Bank, charge(n))
  Bank:
    norm: |
      loop:
        charge(n) = recv()
        if n < 100:
          event(charged(n))
violation: event("Bank", _, charged(N)), N > 100
records:
  - -> Shop: order(900)
  - {thread: Shop, send: {type: charge, n: 900}, to: Bank, id: 1}
  - {thread: Shop, send: {type: charge, n: 900}, to: Bank, id: 2}
  - {thread: Bank, recv: {type: charge, n: 900}, from: Shop, id: 2}
  - Bank: charged(900)
