# A slow charge looks for an earlier one only after the retry has captured. With one key, it finds
# it.
# right: Shop=blamed Pay1=clear Pay2=clear violations=1
messages: [buy(order), charge(order, key), ship(order), captured(order, key), shipped(order), timeout]
clock: {skew: 20ms}
threads:
  Shop:
    norm: |
      on buy(order):
        key = new()
        for _ in range(0, 3):
          if call(Pay, charge(order, key)) in (200, 201):
            event(shipped(order))
            reply(201)
        reply(502)
  Pay:
    members: 2
    norm: |
      on charge(order, key):
        maybe: reply(503)
        if earlier(captured(order, key)): reply(200)
        event(captured(order, key))
        reply(201)
violation:
  - event(A, L, captured(Order, _)), event(B, M, captured(Order, _)), (A, L) < (B, M)
  - event(_, _, shipped(Order)), not event(_, _, captured(Order, _))
records:
  - {"thread": "Shop", "time": "2026-01-01T10:00:00.000Z", "request": "1", "recv": {"type": "buy", "order": "o1"}}
  - {"thread": "Shop", "time": "2026-01-01T10:00:00.005Z", "request": "1", "send": {"type": "charge", "order": "o1", "key": "k1"}, "to": "Pay1"}
  - {"thread": "Pay1", "time": "2026-01-01T10:00:00.010Z", "request": "1", "recv": {"type": "charge", "order": "o1", "key": "k1"}, "from": "Shop"}
  - {"thread": "Shop", "time": "2026-01-01T10:00:00.505Z", "request": "1", "recv": {"type": "timeout"}}
  - {"thread": "Shop", "time": "2026-01-01T10:00:00.510Z", "request": "1", "send": {"type": "charge", "order": "o1", "key": "k2"}, "to": "Pay2"}
  - {"thread": "Pay2", "time": "2026-01-01T10:00:00.515Z", "request": "1", "recv": {"type": "charge", "order": "o1", "key": "k2"}, "from": "Shop"}
  - {"thread": "Pay2", "time": "2026-01-01T10:00:00.520Z", "request": "1", "event": {"type": "captured", "order": "o1", "key": "k2"}}
  - {"thread": "Pay2", "time": "2026-01-01T10:00:00.521Z", "request": "1", "send": 201, "to": "Shop"}
  - {"thread": "Shop", "time": "2026-01-01T10:00:00.525Z", "request": "1", "recv": 201, "from": "Pay2"}
  - {"thread": "Shop", "time": "2026-01-01T10:00:00.526Z", "request": "1", "event": {"type": "shipped", "order": "o1"}}
  - {"thread": "Shop", "time": "2026-01-01T10:00:00.527Z", "request": "1", "send": 201, "to": "outside"}
  - {"thread": "Pay1", "time": "2026-01-01T10:00:00.900Z", "request": "1", "event": {"type": "captured", "order": "o1", "key": "k1"}}
  - {"thread": "Pay1", "time": "2026-01-01T10:00:00.901Z", "request": "1", "send": 201, "to": "Shop"}
