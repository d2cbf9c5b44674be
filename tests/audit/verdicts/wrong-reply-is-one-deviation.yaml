# A reply of another type than the norm gives is one wrong value.
# right: S=blamed F=clear deviations=1
messages: [buy(n), hold(n), yes, no, timeout, sold(n)]
threads:
  F:
    norm: |
      on buy(n):
        if call(S, hold(n)) == yes: event(sold(n))
        reply(yes)
  S:
    norm: |
      on hold(n): reply(yes if n < 3 else no)
violation: event(_, _, sold(3))
records:
  - {"thread": "F", "request": "1", "recv": {"type": "buy", "n": 3}}
  - {"thread": "F", "request": "1", "send": {"type": "hold", "n": 3}, "to": "S"}
  - {"thread": "S", "request": "c", "recv": {"type": "hold", "n": 3}, "from": "F"}
  - {"thread": "S", "request": "c", "send": {"type": "yes"}, "to": "F"}
  - {"thread": "F", "request": "1", "recv": {"type": "yes"}, "from": "S"}
  - {"thread": "F", "request": "1", "event": {"type": "sold", "n": 3}}
  - {"thread": "F", "request": "1", "send": {"type": "yes"}, "to": "outside"}
