# Eve sends an order under the name of the boss.
# right: Eve=blamed Bank=clear Boss=clear
messages: [order(n), paid(n)]
threads:
  Boss: {norm: none}
  Eve: {norm: none}
  Bank:
    norm: |
      loop:
        order(n) = recv(Boss)
        event(paid(n))
violation: event(_, _, paid(_))
records:
  - Eve(Boss) -> Bank: order(5)
  - Bank: paid(5)
