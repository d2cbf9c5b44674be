# Two approvals are enough, and three wrong ones arrive before the payment.
# right: Ann=blamed Bob=blamed Cy=blamed Bank=clear
messages: [req(n), yes(n), paid(n)]
threads:
  Approver:
    members: [Ann, Bob, Cy]
    norm: |
      loop:
        req(n) = recv()
        if n <= 100:
          send(Bank, yes(n))
  Bank:
    store: {got: []}
    norm: |
      loop:
        yes(n) = recv(who)
        insert(got, (n, who))
        if size(got, (n, _)) == 2:
          event(paid(n))
violation: event("Bank", _, paid(N)), N > 100
records:
  - -> Ann: req(900)
  - Ann -> Bank: yes(900)
  - -> Bob: req(900)
  - Bob -> Bank: yes(900)
  - -> Cy: req(900)
  - Cy -> Bank: yes(900)
  - Bank: paid(900)
