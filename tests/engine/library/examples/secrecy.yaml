threads:
  Ann:
    knows: [pin]
    program: |
      event(secret(pin, Bank))
      send(Bank, enc(pk(Bank), pin))
  Bank:
    program: |
      enc(pk(self), number) = recv(Ann)
      send(Printer, (Ann, number))
  Printer:
    program: recv(Bank)
log: [Ann.2 -> Bank.1, Bank.2 -> Printer.1]
violation: leaked(Owner, Secret, Spy)
# cause: Ann.1, Ann.2 -> Bank.1, Bank.2 -> Printer.1
