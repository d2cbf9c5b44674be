# Two calls are open, and the timeout does not say whose it is.
# right: violations=0 deviations=0
messages: [timeout, pay(id), debit(id), ok(id), fail, debited(id), done]
threads:
  Api:
    norm: |
      on pay(id):
        for i in range(3):
          r = call(Bank, debit(id))
          if r != timeout: reply(done)
        reply(fail)
  Bank:
    members: 2
    norm: |
      on debit(id):
        if not earlier(debited(id)): event(debited(id))
        reply(ok(id))
violation: event(T, L, debited(I)), event(U, M, debited(I)), (T, L) < (U, M)
records:
  - -> Api: pay(1)
  - {thread: Api, send: {type: debit, id: 1}, to: Bank1}
  - -> Api: pay(2)
  - {thread: Api, send: {type: debit, id: 2}, to: Bank2}
  - -> Api: timeout
  - Api -> Bank1: debit(2)
  - Bank1: debited(2)
  - Bank1 -> Api: ok(2)
  - {thread: Api, send: {type: done}, to: outside}
