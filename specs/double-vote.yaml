# Two of four validators vote for both of two blocks, and each block reaches its quorum.
#
# Two proposers compete, as they may. A validator should vote only for the first block that it
# hears of. V1 and V2 vote for every one, and are blamed. V3 and V4 vote once each.
network: buffered
constants: [red, blue]
messages: [propose(block), vote(block)]
threads:
  Proposers:
    members: [East, West]
    knows: {mine: red}
    store: {votes: []}
    program: |
      send(V, propose(mine))
      while size(votes) < 3:
        reply = recv(voter)
        if reply == vote(mine) and voter in V:
          insert(votes, voter)
      event(final(mine))
    norm: same
  West:
    knows: {mine: blue}
  V:
    members: 4
    program: &once |
      request = recv(proposer)
      if request matches propose(block):
        send(proposer, vote(block))
    norm: *once
  Faulty:
    members: [V1, V2]
    program: |
      loop:
        request = recv(proposer)
        if request matches propose(block):
          send(proposer, vote(block))
log: |
  East -> V1, East -> V2, East -> V3
  West -> V1, West -> V2, West -> V4
  V1 -> East, V2 -> East, V3 -> East
  V1 -> West, V2 -> West, V4 -> West
violation:
  Two blocks became final, {A} and {B}: event(_, _, final(A)), event(_, _, final(B)), A != B
