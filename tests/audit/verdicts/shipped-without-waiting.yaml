# The boss ships without waiting for the check, so the check did not happen before the shipment.
# right: Boss=blamed Qa=clear Store=clear
messages: [go, check, checked, ship, shipped, ok]
threads:
  Boss:
    norm: |
      loop:
        m = recv()
        match m:
          case go: send(Qa, check)
          case ok: send(Store, ship)
  Qa:
    norm: |
      loop:
        check = recv()
        event(checked)
        send(Boss, ok)
  Store:
    norm: |
      loop:
        ship = recv()
        event(shipped)
rules: |
  fine(L) :- event("Qa", K, checked), event("Store", L, shipped), before("Qa", K, "Store", L).
violation: event("Store", L, shipped), not fine(L)
records:
  - -> Boss: go
  - Boss -> Qa: check
  - Qa: checked
  - Boss -> Store: ship
  - Store: shipped
  - Qa -> Boss: ok
