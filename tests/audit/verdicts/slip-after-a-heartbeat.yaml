# A permitted action changes the store between the receive and the slip.
# right: Bank=blamed kind=check deviations=1
messages: [withdraw(n), cash(n), beat(n)]
threads:
  Bank:
    store: {balance: 100, beats: 0}
    norm: |
      on withdraw(n) from c:
        if n <= balance:
          balance -= n
          send(c, cash(n))
          event(paid(n))
      may send(Mon, beat(k)):
        beats += 1
  Mon: {}
  C: {}
violation: sent("Bank", _, cash(N)), N > 100
records:
  - C -> Bank: withdraw(500)
  - Bank -> Mon: beat(1)
  - Bank -> C: cash(500)
  - Bank: paid(500)
