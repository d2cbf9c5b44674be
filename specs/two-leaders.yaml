# An audit of recorded messages: a node forgets its vote, and one term gets two leaders.
#
# Five nodes elect a leader as in Raft. Node3 restarts without its disk and votes again. Node5 sends
# a stale request, which breaks its norm too, but to no effect.
name: two leaders in one term
constants: [nobody]
messages:
  - timeout
  - request_vote(term)
  - vote(term, granted)
  - elected(term)
threads:
  Node:
    members: 5
    store: {current: 0, voted_for: nobody, votes: []}
    norm: |
      loop:
        message = recv(peer)
        match message:
          case timeout:
            term = current + 1
            write(current, term)
            write(voted_for, self)
            insert(votes, (term, self))
            for other in Node:
              if other != self:
                send(other, request_vote(term))
          case request_vote(term) if term > current or (term == current and voted_for == peer):
            write(current, term)
            write(voted_for, peer)
            send(peer, vote(term, true))
          case request_vote(term):
            send(peer, vote(term, false))
          case vote(term, true) if term == current and (term, peer) not in votes:
            insert(votes, (term, peer))
            if size(votes, (term, _)) == 3:
              event(elected(term))
records: two-leaders.jsonl
violation:
  "{One} and {Other} were both elected in term {Term}":
    event(One, _, elected(Term)), event(Other, _, elected(Term)), One != Other
description: Nodes elect a leader by majority, and each may vote once in a term.
