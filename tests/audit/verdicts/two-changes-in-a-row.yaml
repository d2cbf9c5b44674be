# The clerk and the boss each change the amount. Both must be repaired for the payment to match its
# invoice.
# right: Clerk=blamed Boss=blamed Bank=clear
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
violation: event("Bank", _, paid(A)), not received("Clerk", _, invoice(A))
records:
  - -> Clerk: invoice(90)
  - Clerk -> Boss: request(80)
  - Boss -> Bank: approve(70)
  - Bank: paid(70)
