# The job is redone because its ack was lost. The stray hello has no part in that.
# right: mishap=lost norms_allow=true
messages: [job(n), work(n), done(n), ack(n), retry, submit(n), hello, closed]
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
violation: event(W, L1, done(N)), event(W, L2, done(N)), L1 < L2
records:
  - Producer -> Worker: hello
  - -> Producer: submit(1)
  - Producer -> Broker: job(1)
  - Broker -> Worker: work(1)
  - Worker: done(1)
  - {thread: Worker, send: {type: ack, n: 1}, to: Broker}
  - -> Broker: retry
  - Broker -> Worker: work(1)
  - Worker: done(1)
