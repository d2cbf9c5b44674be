# The worker writes with the token of its previous lease, and its records end too soon.
# right: W=open
messages: [acquire, granted(t), release, save(t), saved(t)]
clock: {skew: 1ms}
threads:
  Redis: {}
  W:
    norm: |
      loop:
        send(Redis, acquire)
        granted(t) = recv(Redis)
        send(S, save(t))
        send(Redis, release)
  S:
    store: {high: 0}
    norm: |
      on save(t) if t >= high:
        high = t
        event(saved(t))
violation: received(T, L, granted(New)), event(U, M, saved(Old)), Old < New, Old > 1, before(T, L, U, M)
records:
  - {"thread": "W", "time": "2026-01-01T10:00:00.000Z", "send": {"type": "acquire"}, "to": "Redis"}
  - {"thread": "W", "time": "2026-01-01T10:00:00.001Z", "recv": {"type": "granted", "t": 2}, "from": "Redis"}
  - {"thread": "W", "time": "2026-01-01T10:00:00.002Z", "send": {"type": "save", "t": 0}, "to": "S"}
  - {"thread": "S", "time": "2026-01-01T10:00:00.003Z", "recv": {"type": "save", "t": 0}, "from": "W"}
  - {"thread": "S", "time": "2026-01-01T10:00:00.003Z", "event": {"type": "saved", "t": 0}}
  - {"thread": "W", "time": "2026-01-01T10:00:00.004Z", "send": {"type": "release"}, "to": "Redis"}
  - {"thread": "W", "time": "2026-01-01T10:00:00.010Z", "send": {"type": "acquire"}, "to": "Redis"}
  - {"thread": "W", "time": "2026-01-01T10:00:00.011Z", "recv": {"type": "granted", "t": 3}, "from": "Redis"}
  - {"thread": "W", "time": "2026-01-01T10:00:00.012Z", "send": {"type": "save", "t": 2}, "to": "S"}
  - {"thread": "S", "time": "2026-01-01T10:00:00.013Z", "recv": {"type": "save", "t": 2}, "from": "W"}
  - {"thread": "S", "time": "2026-01-01T10:00:00.013Z", "event": {"type": "saved", "t": 2}}
  - {"thread": "W", "time": "2026-01-01T10:00:00.014Z", "send": {"type": "release"}, "to": "Redis"}
  - {"thread": "W", "time": "2026-01-01T10:00:00.020Z", "send": {"type": "acquire"}, "to": "Redis"}
