# The reply is lost, so the caller gives up on a payment that was made.
# right: Orch=clear Pay=clear mishap=lost norms_allow=true
messages: [book(id), hold(id), held(id), full(id), charge(id), charged(id), declined(id), release(id), confirmed(id), failed(id), took(id), timeout]
threads:
  Orch:
    norm: |
      on book(id):
        if call(Seats, hold(id)) != held(id): reply(failed(id))
        r = call(Pay, charge(id))
        if r != charged(id):
          send(Seats, release(id))
          reply(failed(id))
        reply(confirmed(id))
  Seats:
    store: {free: 1}
    norm: |
      on hold(id):
        if free == 0: reply(full(id))
        free -= 1
        reply(held(id))
      on release(id): free += 1
  Pay:
    norm: |
      on charge(id):
        maybe: reply(declined(id))
        event(took(id))
        reply(charged(id))
violation:
  - sent("Orch", _, failed(I)), event("Pay", _, took(I))
  - sent("Orch", _, confirmed(I)), sent("Orch", _, confirmed(J)), I < J
records:
  - -> Orch: book(1)
  - Orch -> Seats: hold(1)
  - Seats -> Orch: held(1)
  - Orch -> Pay: charge(1)
  - Pay: took(1)
  - {thread: Pay, send: {type: charged, id: 1}, to: Orch}
  - -> Orch: timeout
  - Orch -> Seats: release(1)
  - {thread: Orch, send: {type: failed, id: 1}, to: outside}
