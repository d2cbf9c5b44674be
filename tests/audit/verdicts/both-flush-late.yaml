# Both replicas acknowledge before they flush. Either one in order would have been enough.
# right: Db1=blamed Db2=blamed
messages: [save, flushed, ack, safe]
threads:
  Db:
    members: 2
    norm: |
      save = recv()
      event(flushed)
      send(Client, ack)
  Client:
    norm: |
      ack = recv()
      ack = recv()
      event(safe)
violation: event("Client", _, safe), not event(_, _, flushed)
records:
  - -> Db1: save
  - -> Db2: save
  - Db1 -> Client: ack
  - Db2 -> Client: ack
  - Client: safe
  - Db1: flushed
  - Db2: flushed
