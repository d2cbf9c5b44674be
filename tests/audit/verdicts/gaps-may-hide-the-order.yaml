# A rule that forbids an action for want of a record proves nothing where records may be missing.
# right: Ann=open Bob=blamed
messages: [order(amount), paid(amount)]
gaps: anywhere
threads:
  Clerk: {members: [Ann, Bob]}
misconduct:
  unasked: event(T, L, paid(Amount)), not received(T, _, order(Amount))
  too much: event(T, L, paid(Amount)), Amount > 500
violation: event(_, _, paid(Amount)), Amount > 100
records:
  - Ann: paid(200)
  - Bob: paid(900)
