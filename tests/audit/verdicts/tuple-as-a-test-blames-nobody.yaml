# A tuple is neither true nor false, which is a fault of the spec.
# right: A=open
messages: [go(xs), ok(n)]
threads:
  A:
    norm: |
      on go(xs):
        if xs: event(ok(1))
violation: event(_, _, ok(_))
records:
  - {"thread": "A", "recv": {"type": "go", "xs": [1, 2]}}
  - {"thread": "A", "event": {"type": "ok", "n": 1}}
