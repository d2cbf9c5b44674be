# The bank pays unasked. The invoices that are open when the records end would have cost more.
# right: Bank=blamed Clerk=clear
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
violation: '#sum { A, L : event("Bank", L, paid(A)) } > 600'
records:
  - -> Clerk: invoice(400)
  - -> Clerk: invoice(400)
  - Bank: paid(700)
