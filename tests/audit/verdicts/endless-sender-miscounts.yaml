# A clock that may tick for ever sends a wrong count.
# right: Clock=blamed Peer=clear kind=value
messages: [tick(n), boom]
threads:
  Clock:
    store: {c: 0}
    norm: |
      loop:
        write(c, c + 1)
        send(Peer, tick(c))
  Peer:
    norm: |
      loop:
        tick(n) = recv()
        if n > 1000000:
          event(boom)
violation: event("Peer", _, boom)
records:
  - Clock -> Peer: tick(1)
  - Clock -> Peer: tick(2000000)
  - Peer: boom
