# B calls A back while A waits, and the records name no requests.
# right: violations=0 deviations=0
messages: [go(x), ask(x), info(x), data(x), ans(x), done(x)]
threads:
  A:
    norm: |
      on go(x):
        r = call(B, ask(x))
        event(got(r))
        reply(done(x))
      on info(x): reply(data(x))
  B:
    norm: |
      on ask(x):
        d = call(A, info(x))
        reply(ans(x))
violation: event(_, _, got(timeout))
records:
  - -> A: go(1)
  - A -> B: ask(1)
  - B -> A: info(1)
  - A -> B: data(1)
  - B -> A: ans(1)
  - A: got(ans(1))
  - {thread: A, send: {type: done, x: 1}, to: outside}
