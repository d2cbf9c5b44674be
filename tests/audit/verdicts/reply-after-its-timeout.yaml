# The reply to a call that timed out is no reply to the next.
# right: violations=0 deviations=0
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
  - {thread: Pay, send: {type: declined, id: 1}, to: Orch}
  - -> Orch: timeout
  - Orch -> Seats: release(1)
  - {thread: Orch, send: {type: failed, id: 1}, to: outside}
  - -> Orch: book(2)
  - Orch -> Seats: hold(2)
  - Seats -> Orch: held(2)
  - Orch -> Pay: charge(2)
  - {thread: Orch, recv: {type: declined, id: 1}, from: Pay}
  - Pay: took(2)
  - Pay -> Orch: charged(2)
  - {thread: Orch, send: {type: confirmed, id: 2}, to: outside}
