# The stamps are in whole seconds, so the order of the thread says what was earlier.
# right: P=blamed
messages: [pay(k), done(k)]
threads:
  P:
    norm: |
      on pay(k):
        if not earlier(done(k)): event(done(k))
        reply(200)
violation: event(_, L, done(K)), event(_, M, done(K)), L < M
records:
  - {"thread": "P", "time": "2026-01-01T10:00:00.000Z", "request": "1", "recv": {"type": "pay", "k": 1}}
  - {"thread": "P", "time": "2026-01-01T10:00:00.000Z", "request": "1", "event": {"type": "done", "k": 1}}
  - {"thread": "P", "time": "2026-01-01T10:00:00.000Z", "request": "1", "send": 200, "to": "outside"}
  - {"thread": "P", "time": "2026-01-01T10:00:00.000Z", "request": "2", "recv": {"type": "pay", "k": 1}}
  - {"thread": "P", "time": "2026-01-01T10:00:00.000Z", "request": "2", "event": {"type": "done", "k": 1}}
  - {"thread": "P", "time": "2026-01-01T10:00:00.000Z", "request": "2", "send": 200, "to": "outside"}
