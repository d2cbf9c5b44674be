# A call times out and is retried on another replica, which debits again. `timeout` is not declared.
# right: Bank2=blamed Bank1=clear Api=clear deviations=1 kind=check
messages: [pay(id), debit(id), ok(id), fail, debited(id), done]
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
  - {thread: Api, recv: {type: pay, id: 1}, request: 1, time: "2026-01-01T10:00:00.000Z"}
  - {thread: Api, send: {type: debit, id: 1}, to: Bank1, request: 1, time: "2026-01-01T10:00:01.000Z"}
  - {thread: Bank1, recv: {type: debit, id: 1}, from: Api, request: 1, time: "2026-01-01T10:00:02.000Z"}
  - {thread: Bank1, event: {type: debited, id: 1}, request: 1, time: "2026-01-01T10:00:03.000Z"}
  - {thread: Bank1, send: {type: ok, id: 1}, to: Api, request: 1, time: "2026-01-01T10:00:04.000Z"}
  - {thread: Api, recv: {type: timeout}, request: 1, time: "2026-01-01T10:00:05.000Z"}
  - {thread: Api, send: {type: debit, id: 1}, to: Bank2, request: 1, time: "2026-01-01T10:00:06.000Z"}
  - {thread: Bank2, recv: {type: debit, id: 1}, from: Api, request: 1, time: "2026-01-01T10:00:07.000Z"}
  - {thread: Bank2, event: {type: debited, id: 1}, request: 1, time: "2026-01-01T10:00:08.000Z"}
  - {thread: Bank2, send: {type: ok, id: 1}, to: Api, request: 1, time: "2026-01-01T10:00:09.000Z"}
  - {thread: Api, recv: {type: ok, id: 1}, from: Bank2, request: 1, time: "2026-01-01T10:00:10.000Z"}
  - {thread: Api, send: {type: done}, to: outside, request: 1, time: "2026-01-01T10:00:11.000Z"}
