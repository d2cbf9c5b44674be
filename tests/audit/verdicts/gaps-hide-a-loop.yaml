# The gaps hide how often the loop runs.
# right: violations=0 deviations=0
gaps: start
messages: [set(x), go, e(x), m]
threads:
  N:
    store: {c: 0}
    norm: |
      on set(x): c = x
      on go:
        event(m)
        if c > 0:
          for i in range(0, c): event(e(i))
violation: event(_, _, boom)
records:
  - {"thread": "N", "recv": {"type": "go"}}
  - {"thread": "N", "event": {"type": "m"}}
  - {"thread": "N", "event": {"type": "e", "x": 0}}
