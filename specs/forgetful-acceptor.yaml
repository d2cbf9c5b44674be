# Paxos chooses two values, because one acceptor restarts and forgets what it accepted.
#
# Ballot 1 chooses `red` through A1 and A2. A2 then loses its disk, so the proposer of ballot 2 hears
# of no earlier value, and has `blue` chosen. Erasing A2's honest write would hide its reset, which
# is why verdicts rest on firm causes.
name: A forgetful Paxos acceptor
network: buffered
constants: [red, blue, nothing]
messages:
  - prepare(ballot)
  - promise(ballot, accepted)
  - accept(ballot, value)
  - accepted(ballot)
  - chosen(value)

x-acceptor: &acceptor |
  loop:
    message = recv(proposer)
    match message:
      case prepare(n) if n > promised:
        write(promised, n)
        send(proposer, promise(n, value))
      case accept(n, v) if n >= promised:
        write(promised, n)
        write(value, v)
        send(proposer, accepted(n))

x-proposer: &proposer |
  send(Acceptor, prepare(ballot))
  first = recv(one)
  second = recv(other)
  assert first matches promise(ballot, a)
  assert second matches promise(ballot, b)
  assert one != other
  v = a if a != nothing else b if b != nothing else wish
  send(Acceptor, accept(ballot, v))
  third = recv(yes)
  fourth = recv(also)
  assert third == accepted(ballot) and fourth == accepted(ballot) and yes != also
  event(chosen(v))

threads:
  P1: {knows: {ballot: 1, wish: red}, program: *proposer, norm: same}
  P2: {knows: {ballot: 2, wish: blue}, program: *proposer, norm: same}
  Acceptor:
    members: [A1, A2, A3]
    store: {promised: 0, value: nothing}
    program: *acceptor
    norm: *acceptor
  A2:
    program: |
      loop:
        message = recv(proposer)
        match message:
          case prepare(n) if n > promised:
            write(promised, n)
            send(proposer, promise(n, value))
          case accept(n, v) if n >= promised:
            write(promised, n)
            write(value, v)
            send(proposer, accepted(n))
            write(value, nothing)  # It restarts with an empty disk.

log: |
  P1 -> A1, P1 -> A2, A1 -> P1, A2 -> P1
  P1 -> A1, P1 -> A2, A1 -> P1, A2 -> P1
  P2 -> A2, P2 -> A3, A2 -> P2, A3 -> P2
  P2 -> A2, P2 -> A3, A2 -> P2, A3 -> P2

violation:
  Two values were chosen, {A} and {B}: event(_, _, chosen(A)), event(_, _, chosen(B)), A != B
description: Proposers have a value chosen by a majority of acceptors, which must remember what they accepted.
