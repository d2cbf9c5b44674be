# A connection serves one request after another under one id.
# right: deviations=0 violations=0
messages: [buy(n), hold(n), sold(n)]
threads:
  F:
    norm: |
      on buy(n):
        if call(S, hold(n)) == 200: event(sold(n))
        reply(200)
  S:
    norm: |
      on hold(n): reply(200, 403)
violation: event(_, _, boom)
records:
  - {"thread": "F", "request": "1", "recv": {"type": "buy", "n": 3}}
  - {"thread": "F", "request": "1", "send": {"type": "hold", "n": 3}, "to": "S"}
  - {"thread": "S", "request": "c", "recv": {"type": "hold", "n": 3}, "from": "F"}
  - {"thread": "S", "request": "c", "send": 403, "to": "F"}
  - {"thread": "F", "request": "1", "recv": 403, "from": "S"}
  - {"thread": "F", "request": "1", "send": 200, "to": "outside"}
  - {"thread": "F", "request": "1", "recv": {"type": "buy", "n": 4}}
  - {"thread": "F", "request": "1", "send": {"type": "hold", "n": 4}, "to": "S"}
  - {"thread": "S", "request": "c", "recv": {"type": "hold", "n": 4}, "from": "F"}
  - {"thread": "S", "request": "c", "send": 200, "to": "F"}
  - {"thread": "F", "request": "1", "recv": 200, "from": "S"}
  - {"thread": "F", "request": "1", "event": {"type": "sold", "n": 4}}
  - {"thread": "F", "request": "1", "send": 200, "to": "outside"}
