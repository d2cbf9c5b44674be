# Without ids, the call that arrives is paired with the equal one that was lost.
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
  - -> Shop: timeout
  - {thread: Shop, send: {type: hold, n: 1}, to: Stock}
  - {thread: Stock, recv: {type: hold, n: 1}, from: Shop}
  - {thread: Stock, send: {type: ok, n: 1}, to: Shop}
  - {thread: Shop, recv: {type: ok, n: 1}, from: Stock}
  - Shop: sold(1)
