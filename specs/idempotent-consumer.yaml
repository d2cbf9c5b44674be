# A norm for an idempotent consumer, and a run in which a replica books a payment twice.
#
# The broker may deliver a message again, to either replica, as if no answer came. The replicas
# share a database, which `earlier` stands for. Consumer2 books p2 without looking there.
name: An idempotent consumer
messages: [publish(id, amount), deliver(id, amount), ack(id), booked(id, amount)]
threads:
  Broker:
    store: {queue: []}
    norm: |
      on publish(id, amount): insert(queue, (id, amount))

      may send(Consumer, deliver(id, amount)):
        require (id, amount) in queue, "delivers only what was published"
  Consumer:
    members: 2
    norm: |
      on deliver(id, amount):
        maybe: return  # It may crash before it starts,
        if not earlier(booked(id, _)):
          event(booked(id, amount))
        maybe: send(Broker, ack(id))  # or before it answers.
violation:
  "Payment {Id} was booked twice":
    event(A, L, booked(Id, _)), event(B, M, booked(Id, _)), (A, L) < (B, M)
records: idempotent-consumer.jsonl
