# A norm for Paxos, and a run in which a proposer ignores the value that it was told of.
#
# Ballot 1 chooses `red`. Acceptor2 says so in its promise for ballot 2, yet Bob proposes `blue`.
# Proposers may start a ballot, repeat themselves or give up at any time.
name: Paxos
constants: [nothing]
messages:
  - prepare(ballot)
  - promise(ballot, last_ballot, last_value)
  - accept(ballot, value)
  - accepted(ballot)
  - chosen(value)
threads:
  Proposer:
    members: [Ann, Bob]
    store:
      ballot: 0
      promises: []
      highest: 0          # The highest ballot that a promise reported,
      reported: nothing   # and its value.
      proposal: nothing
      acceptances: []
    norm: |
      def is_quorum(acceptors):
        return 2 * len(acceptors) > len(Acceptor)

      may send(Acceptor, prepare(b)):
        require b >= ballot, "never goes back to an older ballot"
        require b % 2 == (1 if self == Ann else 0), "uses ballots of its own"
        if b > ballot:
          ballot = b
          highest = 0
          proposal = nothing
          clear(promises)
          clear(acceptances)

      on promise(b, last, value) from peer if b == ballot and proposal == nothing:
        insert(promises, peer)
        if last > highest:
          highest = last
          reported = value

      may send(Acceptor, accept(b, value)):
        require b == ballot and is_quorum(promises), "waits for a quorum of promises"
        require highest == 0 or value == reported, "proposes the latest value that was accepted"
        require proposal in (nothing, value), "proposes one value in a ballot"
        proposal = value

      on accepted(b) from peer if b == ballot: insert(acceptances, peer)

      may event(chosen(value)):
        require value == proposal and is_quorum(acceptances), "waits for a quorum to accept"
  Acceptor:
    members: 3
    store: {promised: 0, last_ballot: 0, last_value: nothing}
    norm: |
      on prepare(b) from peer if b >= promised:
        promised = b
        send(peer, promise(b, last_ballot, last_value))

      on accept(b, value) from peer if b >= promised:
        promised = b
        last_ballot = b
        last_value = value
        send(peer, accepted(b))
violation:
  "Both {One} and {Other} were chosen": event(_, _, chosen(One)), event(_, _, chosen(Other)), One != Other
records:
  - Ann -> Acceptor1, Acceptor2: prepare(1)
  - Acceptor1 -> Ann: promise(1, 0, nothing)
  - Acceptor2 -> Ann: promise(1, 0, nothing)
  - Ann -> Acceptor1, Acceptor2: accept(1, red)
  - Acceptor1 -> Ann: accepted(1)
  - Acceptor2 -> Ann: accepted(1)
  - Ann: chosen(red)
  - Bob -> Acceptor2, Acceptor3: prepare(2)
  - Acceptor2 -> Bob: promise(2, 1, red)
  - Acceptor3 -> Bob: promise(2, 0, nothing)
  - Bob -> Acceptor2, Acceptor3: accept(2, blue)
  - Acceptor2 -> Bob: accepted(2)
  - Acceptor3 -> Bob: accepted(2)
  - Bob: chosen(blue)
