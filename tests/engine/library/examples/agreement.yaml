constants: [pay]
threads:
  Ann:
    program: |
      event(running((Ann, Bank, pay)))
      send(Shop, sig(sk(Ann), pay))
  Shop:
    program: |
      order = recv(Ann)
      send(Bank, order)
      send(Bank, order)
  Bank:
    program: |
      first = recv(Shop)
      assert first == sig(sk(Ann), pay)
      event(commit((Ann, Bank, pay)))
      second = recv(Shop)
      assert second == sig(sk(Ann), pay)
      event(commit((Ann, Bank, pay)))
log: [Ann.2 -> Shop.1, Shop.2 -> Bank.1, Shop.3 -> Bank.3, Bank.4]
violation: replayed(T, L, Data)
# cause: Ann.2 -> Shop.1, Shop.2 -> Bank.1, Bank.2, Shop.3 -> Bank.3, Bank.4
