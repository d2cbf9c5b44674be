# The boss approves over the limit. The bank has no norm, so nobody knows whether it would have paid
# anyway.
# right: Boss=notclear Bank=open norms_allow=false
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
        request(a) = recv()
        if a <= 500:
          send(Bank, approve(a))
  Bank: {}
violation: event("Bank", _, paid(A)), A > 500
records:
  - -> Clerk: invoice(900)
  - Clerk -> Boss: request(900)
  - Boss -> Bank: approve(900)
  - Bank: paid(900)
