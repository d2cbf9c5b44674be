# The head of a handler binds as a receive does.
# right: A=blamed B=clear
messages: [pay(n)]
threads:
  A:
    norm: |
      on pay(m) if m < 10: send(B, pay(m))
  B:
    norm: |
      on pay(n) from who: pass
violation: value("B", n, V), V > 10, value("B", who, "A")
records:
  - -> A: pay(100)
  - A -> B: pay(100)
