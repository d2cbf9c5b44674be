# Rules see that a key has left its table.
# right: violations=0 deviations=0
messages: [a(k), d(k), chk]
threads:
  N:
    store: {t: {}}
    norm: |
      loop:
        m = recv()
        match m:
          case a(k): t[k] = 1
          case d(k):
            delete(t, k)
            event(gone(k))
violation: entry("N", t, K, _), event("N", _, gone(K))
records:
  - -> N: a(1)
  - -> N: a(2)
  - -> N: d(1)
  - N: gone(1)
