# A callee without records says something else before it answers.
# right: violations=0 deviations=0
messages: [buy(n), hold(n), ok(n), no, sold(n), beat, timeout]
threads:
  Shop:
    norm: |
      on buy(n):
        for attempt in range(2):
          r = call(Stock, hold(n))
          if r == ok(n): event(sold(n))
          if r != timeout: break
  Stock:
    norm: |
      on hold(n): reply(ok(n))
violation: event("Shop", _, sold(N)), N > 10
records:
  - -> Shop: buy(1)
  - {thread: Shop, send: {type: hold, n: 1}, to: Stock}
  - {thread: Shop, recv: {type: beat}, from: Stock}
  - {thread: Shop, recv: {type: ok, n: 1}, from: Stock}
  - Shop: sold(1)
