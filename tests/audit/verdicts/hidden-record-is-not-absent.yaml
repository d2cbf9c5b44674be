# Hiding the first violation's send must not make a second out of its absence.
# right: Producer=blamed Broker=clear Worker=clear norms_allow=false violations=1
messages: [job(n), work(n), done(n), ack(n), retry, submit(n), closed]
threads:
  Producer:
    norm: |
      loop:
        submit(n) = recv()
        send(Broker, job(n))
  Broker:
    store: {current: 0}
    norm: |
      loop:
        m = recv()
        match m:
          case job(n):
            write(current, n)
            send(Worker, work(n))
          case retry if current != 0: send(Worker, work(current))
          case ack(n) if n == current: write(current, 0)
  Worker:
    norm: |
      loop:
        work(n) = recv()
        event(done(n))
        send(Broker, ack(n))
violation:
  - event("Worker", _, done(N)), not sent("Producer", _, job(N))
  - sent("Producer", _, job(N)), N > 100
records:
  - Producer -> Broker: job(500)
  - Broker -> Worker: work(500)
  - Worker: done(500)
