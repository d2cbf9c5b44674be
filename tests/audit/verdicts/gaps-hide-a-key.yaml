# An insertion under an unknown key may have put the member back.
# right: violations=0 deviations=0
gaps: start
messages: [drop(x), keep, set(x), ask(x), yes]
threads:
  N:
    store: {c: 0, s: []}
    norm: |
      on set(x): c = x
      on drop(x): delete(s, x)
      on ask(x):
        insert(s, c)
        if x in s: event(yes)
violation: event(_, _, boom)
records:
  - {"thread": "N", "recv": {"type": "drop", "x": 0}}
  - {"thread": "N", "recv": {"type": "ask", "x": 0}}
  - {"thread": "N", "event": {"type": "yes"}}
