# The guard is undefined only because an amount is text.
# right: A=open
messages: [ask(x), p(x)]
threads:
  A:
    store: {spent: 0}
    norm: |
      on ask(x) if spent + x <= 500: event(p(x))
violation: event(_, _, p(_))
records:
  - {"thread": "A", "recv": {"type": "ask", "x": "12 EUR"}}
  - {"thread": "A", "event": {"type": "p", "x": "12 EUR"}}
