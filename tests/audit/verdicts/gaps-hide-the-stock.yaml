# The stock is unknown, so it cannot be said that the norms allow it.
# right: norms_allow=false
gaps: start
messages: [take(n), gave(n)]
threads:
  S:
    store: {stock: 5}
    norm: |
      on take(n) if n <= stock:
        stock -= n
        event(gave(n))
violation: event(_, _, gave(N)), N > 5
records:
  - {"thread": "S", "recv": {"type": "take", "n": 50}}
  - {"thread": "S", "event": {"type": "gave", "n": 50}}
