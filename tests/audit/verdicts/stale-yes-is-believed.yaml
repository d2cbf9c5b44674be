# The late ok can only answer an earlier call, although it equals another.
# right: Api=blamed Risk=clear
messages: [pay(n), check(n), ok, no, paid(n), done, log(n), logged, timeout, note(n), hi]
threads:
  Api:
    norm: |
      on pay(n):
        send(Audit, log(n))
        if call(Risk, check(n)) == ok: event(paid(n))
        reply(done)
  Audit:
    norm: |
      on log(n): reply(ok)
  Risk:
    norm: |
      on check(n):
        if n > 100:
          send(Api, no)
        else:
          send(Api, ok)
violation: event("Api", _, paid(N)), N > 100
records:
  - -> Api: pay(1)
  - Api -> Audit: log(1)
  - Api -> Risk: check(1)
  - Risk -> Api: ok
  - Api: paid(1)
  - {thread: Api, send: {type: done}, to: outside}
  - -> Api: pay(2)
  - Api -> Audit: log(2)
  - Api -> Risk: check(2)
  - {thread: Risk, send: {type: ok}, to: Api}
  - -> Api: timeout
  - {thread: Api, send: {type: done}, to: outside}
  - -> Api: pay(500)
  - Api -> Audit: log(500)
  - Api -> Risk: check(500)
  - {thread: Api, recv: {type: ok}, from: Risk}
  - Api: paid(500)
  - {thread: Api, send: {type: done}, to: outside}
  - Risk -> Api: no
