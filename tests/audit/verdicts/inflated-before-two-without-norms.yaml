# The clerk inflates an invoice, and two threads without norms pass it on.
# right: Clerk=open
messages: [invoice(amount), request(amount), approve(amount), paid(amount), hello]
threads:
  Clerk: {norm: "loop:\n  invoice(a) = recv()\n  send(Boss, request(a))"}
  Boss: {}
  Bank: {}
violation: event("Bank", _, paid(A)), A > 500
records:
  - -> Clerk: invoice(90)
  - Clerk -> Boss: request(900)
  - Boss -> Bank: approve(900)
  - Bank: paid(900)
