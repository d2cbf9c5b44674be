# The boss approves over the limit, and the bank adds a nought. The approved sum was too much
# already.
# right: Boss=blamed Bank=clear Clerk=clear
messages: [invoice(amount), request(amount), approve(amount), paid(amount)]
threads:
  Clerk:
    norm: |
      loop:
        invoice(a) = recv()
        send(Boss, request(a))
  Boss:
    norm: |
      loop:
        request(a) = recv(Clerk)
        if a <= 500:
          send(Bank, approve(a))
  Bank:
    norm: |
      loop:
        approve(a) = recv(Boss)
        event(paid(a))
violation: event("Bank", _, paid(A)), A > 500
records:
  - -> Clerk: invoice(900)
  - Clerk -> Boss: request(900)
  - Boss -> Bank: approve(900)
  - Bank: paid(9000)
