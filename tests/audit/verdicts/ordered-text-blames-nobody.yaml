# Text has no order in a comparison, which is a fault of the spec.
# right: A=open
messages: [use(day, until), ok(day)]
threads:
  A:
    norm: |
      on use(day, until) if day <= until: event(ok(day))
violation: event(_, _, ok(_))
records:
  - {"thread": "A", "recv": {"type": "use", "day": "2026-01-01", "until": "2026-02-01"}}
  - {"thread": "A", "event": {"type": "ok", "day": "2026-01-01"}}
