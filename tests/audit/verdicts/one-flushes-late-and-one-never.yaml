# Both replicas acknowledge before they flush, and the second never flushes at all.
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
violation: event("Client", _, safe), in_group(D, "Db"), not event(D, _, flushed)
records:
  - -> Db1: save
  - -> Db2: save
  - Db1 -> Client: ack
  - Db2 -> Client: ack
  - Client: safe
  - Db1: flushed
