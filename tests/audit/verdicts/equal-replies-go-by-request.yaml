# Two calls are in flight and get equal replies. Each receive names its request.
# right: deviations=0 violations=0
messages: [buy(n), hold(n), yes, no, sold(n), left(n)]
threads:
  F:
    store: {c: 0}
    norm: |
      on buy(n):
        c += 1
        if call(S, hold(n)) == yes:
          c += 10
          event(left(c))
        reply(yes)
  S:
    norm: |
      on hold(_): reply(yes, no)
violation: event(_, _, boom)
records:
  - {"thread": "F", "request": "1", "recv": {"type": "buy", "n": 1}}
  - {"thread": "F", "request": "2", "recv": {"type": "buy", "n": 2}}
  - {"thread": "F", "request": "2", "send": {"type": "hold", "n": 2}, "to": "S"}
  - {"thread": "F", "request": "1", "send": {"type": "hold", "n": 1}, "to": "S"}
  - {"thread": "S", "request": "a", "recv": {"type": "hold", "n": 2}, "from": "F"}
  - {"thread": "S", "request": "b", "recv": {"type": "hold", "n": 1}, "from": "F"}
  - {"thread": "S", "request": "b", "send": {"type": "yes"}, "to": "F"}
  - {"thread": "S", "request": "a", "send": {"type": "yes"}, "to": "F"}
  - {"thread": "F", "request": "2", "recv": {"type": "yes"}, "from": "S"}
  - {"thread": "F", "request": "1", "recv": {"type": "yes"}, "from": "S"}
  - {"thread": "F", "request": "2", "event": {"type": "left", "n": 12}}
  - {"thread": "F", "request": "1", "event": {"type": "left", "n": 22}}
  - {"thread": "F", "request": "1", "send": {"type": "yes"}, "to": "outside"}
  - {"thread": "F", "request": "2", "send": {"type": "yes"}, "to": "outside"}
