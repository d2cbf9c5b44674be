# Only the tally has records. A rule of misconduct finds the voter who voted twice.
# right: Voter2=blamed Voter1=notblamed Voter3=notblamed Tally=clear kind=misconduct
constants: [x, y]
messages: [propose(v), vote(v), decided(v)]
threads:
  Voter:
    members: 3
    store: {voted: false}
    norm: |
      loop:
        propose(v) = recv()
        if not voted:
          write(voted, true)
          send(Tally, vote(v))
  Tally:
    store: {votes: []}
    norm: |
      loop:
        vote(v) = recv(who)
        insert(votes, (who, v))
        if size(votes, (_, v)) == 2:
          event(decided(v))
violation: event(_, _, decided(x)), event(_, _, decided(y))
misconduct:
  double vote: sent(T, L, vote(A)), sent(T, _, vote(B)), A != B
records:
  - {thread: Tally, recv: {type: vote, v: x}, from: Voter1}
  - {thread: Tally, recv: {type: vote, v: x}, from: Voter2}
  - Tally: decided(x)
  - {thread: Tally, recv: {type: vote, v: y}, from: Voter3}
  - {thread: Tally, recv: {type: vote, v: y}, from: Voter2}
  - Tally: decided(y)
