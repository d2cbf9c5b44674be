# Only receives and replies name their request.
# right: deviations=0 violations=0
messages: [put(n), saved(n)]
threads:
  F:
    norm: |
      on put(n):
        maybe: reply(503)
        event(saved(n))
        reply(200)
violation: event(_, _, boom)
records:
  - {"thread": "F", "request": "1", "recv": {"type": "put", "n": 1}}
  - {"thread": "F", "request": "2", "recv": {"type": "put", "n": 2}}
  - {"thread": "F", "request": "3", "recv": {"type": "put", "n": 3}}
  - {"thread": "F", "event": {"type": "saved", "n": 2}}
  - {"thread": "F", "request": "1", "send": 503, "to": "outside"}
  - {"thread": "F", "request": "2", "send": 200, "to": "outside"}
  - {"thread": "F", "event": {"type": "saved", "n": 3}}
  - {"thread": "F", "request": "3", "send": 200, "to": "outside"}
