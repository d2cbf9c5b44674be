# A request began before the records did, and ends after a whole one.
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
gaps: start
records:
  - -> Shop: buy(2)
  - Shop -> Stock: hold(2)
  - Stock -> Shop: ok(2)
  - Shop: sold(2)
  - {thread: Stock, recv: {type: hold, n: 1}, from: Shop}
  - Stock -> Shop: ok(1)
  - Shop: sold(1)
