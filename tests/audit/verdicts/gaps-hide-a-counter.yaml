# The gaps hide where the counter of a `while` starts.
# right: violations=0 deviations=0
gaps: start
messages: [commit(n), applied(n)]
threads:
  A:
    store: {done: 0}
    norm: |
      on commit(n):
        while done < n:
          done += 1
          event(applied(done))
violation: event(_, _, boom)
records:
  - {"thread": "A", "recv": {"type": "commit", "n": 41}}
  - {"thread": "A", "event": {"type": "applied", "n": 40}}
  - {"thread": "A", "event": {"type": "applied", "n": 41}}
  - {"thread": "A", "recv": {"type": "commit", "n": 42}}
  - {"thread": "A", "event": {"type": "applied", "n": 42}}
  - {"thread": "A", "recv": {"type": "commit", "n": 42}}
  - {"thread": "A", "recv": {"type": "commit", "n": 44}}
  - {"thread": "A", "event": {"type": "applied", "n": 43}}
  - {"thread": "A", "event": {"type": "applied", "n": 44}}
