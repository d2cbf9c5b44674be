# B's log begins later than S's, so S's first receive has no send.
# right: A=blamed B=clear S=clear
gaps: start
messages: [ask(t), save(t), saved(t)]
threads:
  A:
    norm: |
      on ask(t) if t < 10: send(S, save(t))
  B:
    norm: |
      on ask(t) if t < 10: send(S, save(t))
  S:
    store: {high: 0}
    norm: |
      on save(t):
        if t >= high:
          high = t
          event(saved(t))
violation: event(_, _, saved(T)), T >= 10
records:
  - {"thread": "S", "recv": {"type": "save", "t": 1}, "from": "B"}
  - {"thread": "S", "event": {"type": "saved", "t": 1}}
  - {"thread": "B", "recv": {"type": "ask", "t": 2}}
  - {"thread": "B", "send": {"type": "save", "t": 2}, "to": "S"}
  - {"thread": "S", "recv": {"type": "save", "t": 2}, "from": "B"}
  - {"thread": "S", "event": {"type": "saved", "t": 2}}
  - {"thread": "A", "recv": {"type": "ask", "t": 50}}
  - {"thread": "A", "send": {"type": "save", "t": 50}, "to": "S"}
  - {"thread": "S", "recv": {"type": "save", "t": 50}, "from": "A"}
  - {"thread": "S", "event": {"type": "saved", "t": 50}}
