# Two requests overlap, and the later one takes the seat first.
# right: deviations=0 violations=0
messages: [hold(seat), held(seat)]
threads:
  S:
    store: {held: []}
    norm: |
      on hold(seat):
        if seat in held: reply(409)
        insert(held, seat)
        reply(201)
violation: event(_, _, boom)
records:
  - {"thread": "S", "time": "2026-01-01T10:00:00.000Z", "request": "1", "recv": {"type": "hold", "seat": 7}}
  - {"thread": "S", "time": "2026-01-01T10:00:00.001Z", "request": "2", "recv": {"type": "hold", "seat": 7}}
  - {"thread": "S", "time": "2026-01-01T10:00:00.005Z", "request": "2", "send": 201, "to": "outside"}
  - {"thread": "S", "time": "2026-01-01T10:00:00.006Z", "request": "1", "send": 409, "to": "outside"}
