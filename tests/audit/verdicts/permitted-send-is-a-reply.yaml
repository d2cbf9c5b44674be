# The lock answers calls by a permitted send, and grants too soon.
# right: L=blamed C1=clear C2=clear deviations=1
messages: [go, acquire, granted, enter(s), release, leave(s)]
threads:
  L:
    store: {waiting: [], busy: false}
    norm: |
      on acquire from c: insert(waiting, c)
      on release: busy = false
      may send(c, granted):
        require c in waiting and not busy
        busy = true
        delete(waiting, c)
  C:
    members: 2
    norm: |
      on go:
        if call(L, acquire) == granted:
          event(enter(1))
          event(leave(1))
          send(L, release)
violation: overlap(_, _, 1)
records:
  - -> C1: go
  - C1 -> L: acquire
  - -> C2: go
  - C2 -> L: acquire
  - L -> C1: granted
  - C1: enter(1)
  - C1: leave(1)
  - {thread: C1, send: {type: release}, to: L}
  - L -> C2: granted
  - C2: enter(1)
  - C2: leave(1)
  - C2 -> L: release
  - {thread: L, recv: {type: release}, from: C1}
