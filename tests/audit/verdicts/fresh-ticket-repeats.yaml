# A ticket number that should be new has been given out before.
# right: Desk=blamed deviations=1
messages: [order, ticket(t)]
threads:
  Desk:
    norm: |
      loop:
        order = recv()
        t = new()
        event(ticket(t))
violation: event(T, L1, ticket(N)), event(T, L2, ticket(N)), L1 < L2
records:
  - -> Desk: order
  - Desk: ticket(1)
  - -> Desk: order
  - Desk: ticket(2)
  - -> Desk: order
  - Desk: ticket(1)
