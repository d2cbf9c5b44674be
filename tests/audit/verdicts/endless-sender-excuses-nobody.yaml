# The peer goes off at the second tick. Ticks that were never recorded do not excuse it.
# right: Peer=blamed Clock=clear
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
        if n > 5:
          event(boom)
violation: event("Peer", _, boom)
records:
  - Clock -> Peer: tick(1)
  - Clock -> Peer: tick(2)
  - Peer: boom
