# The callee also sends heartbeats, and the records name no requests.
# right: deviations=0 violations=0
messages: [buy(n), hold(n), ok(n), sold(n), beat]
threads:
  F:
    norm: |
      on buy(n):
        if call(S, hold(n)) == ok(n): event(sold(n))
      on beat: pass
  S:
    norm: |
      on hold(n): reply(ok(n))
      may send(F, beat): pass
violation: event(_, _, boom)
records:
  - {"thread": "F", "recv": {"type": "buy", "n": 1}}
  - {"thread": "F", "send": {"type": "hold", "n": 1}, "to": "S"}
  - {"thread": "S", "send": {"type": "beat"}, "to": "F"}
  - {"thread": "F", "recv": {"type": "beat"}, "from": "S"}
  - {"thread": "S", "recv": {"type": "hold", "n": 1}, "from": "F"}
  - {"thread": "S", "send": {"type": "ok", "n": 1}, "to": "F"}
  - {"thread": "F", "recv": {"type": "ok", "n": 1}, "from": "S"}
  - {"thread": "F", "event": {"type": "sold", "n": 1}}
