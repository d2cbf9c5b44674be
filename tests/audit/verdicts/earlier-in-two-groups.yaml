# `earlier` asks the group that has the norm, whichever other groups its members are in.
# right: C2=blamed C1=clear Mailer=clear deviations=1
messages: [order(id), done(id)]
threads:
  Consumer:
    members: [C1, C2]
    norm: |
      on order(id):
        if not earlier(done(id)): event(done(id))
  Europe: {members: [C2, Mailer]}
violation: event("C1", _, done(Id)), event("C2", _, done(Id))
records:
  - {thread: C1, time: 1, recv: {type: order, id: 7}}
  - {thread: C1, time: 2, event: {type: done, id: 7}}
  - {thread: Mailer, time: 3, event: {type: done, id: 8}}
  - {thread: C2, time: 4, recv: {type: order, id: 7}}
  - {thread: C2, time: 5, event: {type: done, id: 7}}
  - {thread: C2, time: 6, recv: {type: order, id: 8}}
  - {thread: C2, time: 7, event: {type: done, id: 8}}
