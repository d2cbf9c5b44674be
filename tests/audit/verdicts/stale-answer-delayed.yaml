# The network delays an old value until after its invalidation. The protocol has that race.
# right: Db=clear Cache=clear norms_allow=true
constants: [k, j]
messages: [set(key, v), inval(key), ok(key), get(key), fetch(key), val(key, v), served(key, v), acked(key, v)]
threads:
  Db:
    store: {data: {k: 0, j: 0}}
    norm: |
      loop:
        m = recv()
        match m:
          case set(key, v):
            put(data, key, v)
            send(Cache, inval(key))
          case ok(key): event(acked(key, data[key]))
          case fetch(key): send(Cache, val(key, data[key]))
  Cache:
    store: {held: {}, valid: []}
    norm: |
      loop:
        m = recv()
        match m:
          case inval(key):
            delete(valid, key)
            send(Db, ok(key))
          case get(key):
            if key in valid:
              event(served(key, held[key]))
            else:
              send(Db, fetch(key))
          case val(key, v):
            put(held, key, v)
            insert(valid, key)
            event(served(key, v))
violation: event("Db", L1, acked(K, V)), event("Cache", L2, served(K, W)), W < V, sent("Cache", L3, ok(K)), L3 < L2
records:
  - -> Cache: get(k)
  - Cache -> Db: fetch(k)
  - {thread: Db, send: {type: val, key: k, v: 0}, to: Cache}
  - -> Db: set(k, 1)
  - Db -> Cache: inval(k)
  - Cache -> Db: ok(k)
  - Db: acked(k, 1)
  - {thread: Cache, recv: {type: val, key: k, v: 0}, from: Db}
  - Cache: served(k, 0)
