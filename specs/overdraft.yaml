# Payouts that together overdraw an account.
# Arithmetic and an aggregate: any payouts that pass 100 together are a cause.
threads:
  Shop:
    program: send(Bank, 60)
  Cafe:
    program: send(Bank, 5)
  Hotel:
    program: |
      nights = 2
      send(Bank, nights * 35)
  Bank:
    program: |
      a = recv()
      assert a > 0
      event(paid(a))
      b = recv()
      event(paid(b))
      c = recv()
      event(paid(c))
log:
  - Shop.1 -> Bank.1
  - Cafe.1 -> Bank.3
  - Hotel.2 -> Bank.5
  - Bank.6
violation:
  The bank paid out more than 100: |
    #sum { Amount, Line : event("Bank", Line, paid(Amount)) } > 100
