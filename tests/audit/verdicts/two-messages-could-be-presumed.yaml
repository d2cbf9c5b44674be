# Either of two lost messages explains the payment. Eve is not blamed on a guess.
# right: Eve=notblamed Bank=clear
messages: [go, order(n), paid(n)]
threads:
  Ann:
    norm: |
      go = recv()
      send(Bank, order(5))
  Eve: {norm: none}
  Bank:
    norm: |
      loop:
        order(n) = recv()
        event(paid(n))
violation: event("Bank", _, paid(5))
records:
  - -> Ann: go
  - {thread: Ann, send: {type: order, n: 5}, to: Bank}
  - {thread: Eve, send: {type: order, n: 5}, to: Bank}
  - Bank: paid(5)
