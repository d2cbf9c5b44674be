# Two transactions read the same balance, and the second commit wipes out the first.
#
# The database should refuse a commit whose balance has changed since it was read. It does not
# look, and is blamed. Both transactions follow their norm.
messages: [fetch(who), current(who, amount), commit(who, seen, amount)]
threads:
  Transactions:
    members: [Salary, Refund]
    knows: {deposit: 50}
    program: |
      send(Database, fetch(self))
      reply = recv(Database)
      if reply matches current(self, amount):
        send(Database, commit(self, amount, amount + deposit))
    norm: same
  Refund:
    knows: {deposit: 20}
  Database:
    store: {balance: 100}
    program: |
      loop:
        request = recv()
        match request:
          case fetch(who):
            send(who, current(who, balance))
          case commit(who, _, amount):
            write(balance, amount)
            event(committed(who))
    norm: |
      loop:
        request = recv()
        match request:
          case fetch(who):
            send(who, current(who, balance))
          case commit(who, seen, amount) if seen == balance:
            write(balance, amount)
            event(committed(who))
log:
  - Salary -> Database
  - Database -> Salary
  - Refund -> Database
  - Database -> Refund
  - Salary -> Database
  - Refund -> Database
violation:
  Both transactions committed, but the balance is only {Balance}: |
    event(_, _, committed("Salary")), event(_, _, committed("Refund")),
    stored("Database", balance, Balance), Balance < 170
