# An audit of OpenTelemetry traces: a booking service takes a timeout for a yes.
#
# Two instances of `booking` ask `seating` to hold a seat before they issue a ticket. Each has one
# call time out. booking-1 then refuses its customer, and booking-2 issues a ticket all the same.
name: two tickets for one seat
records: double-booking.jsonl
clock: {skew: 10ms}
read:
  POST /seats/{seat}/book: book(seat)
  POST /seats/{seat}/hold: hold(seat)
  ticket.issued: ticket_issued(seat)
threads:
  booking:
    norm: |
      on book(seat):
        if call(seating, hold(seat)) != 201: reply(409, 503)
        event(ticket_issued(seat))
        reply(201)
  seating:
    store: {held: []}
    norm: |
      on hold(seat):
        if seat in held: reply(409)
        insert(held, seat)
        reply(201)
violation:
  "Seat {Seat} was sold twice":
    event(A, L, ticket_issued(Seat)), event(B, M, ticket_issued(Seat)), (A, L) < (B, M)
description: Two instances of a booking service ask a seating service to hold a seat before they issue a ticket.
