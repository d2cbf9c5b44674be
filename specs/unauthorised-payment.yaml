# A payment that no approval of the same payee came before.
# Shows negation over the causal past.
threads:
  Manager:
    program: |
      event(approved(Supplier))
      send(Clerk, sig(sk(Manager), Supplier))
    norm: same
  Supplier:
    program: ""
    norm: same
  Clerk:
    program: |
      order = recv(Manager)
      send(Bank, (order, Clerk))
    norm: |
      order = recv(Manager)
      send(Bank, (order, verify(pk(Manager), order)))
  Bank:
    program: |
      request = recv(Clerk)
      assert request matches (sig(sk(Manager), _), payee)
      event(paid(payee))
    norm: same
log:
  - Manager.2 -> Clerk.1
  - Clerk.2 -> Bank.1
  - Bank.2
rules: |
  covered(L) :- event("Bank", L, paid(P)), event("Manager", K, approved(P)), before("Manager", K, "Bank", L).
violation:
  The bank made a payment that the manager had not approved before:
    event("Bank", L, paid(_)), not covered(L)
