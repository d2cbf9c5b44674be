# Voter2 votes twice and so decides both values. Voter1 votes twice only afterwards.
# right: Voter2=blamed Voter1=clear Voter3=clear Tally=clear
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
records:
  - -> Voter1: propose(x)
  - Voter1 -> Tally: vote(x)
  - -> Voter2: propose(x)
  - Voter2 -> Tally: vote(x)
  - Tally: decided(x)
  - -> Voter3: propose(y)
  - Voter3 -> Tally: vote(y)
  - -> Voter2: propose(y)
  - Voter2 -> Tally: vote(y)
  - Tally: decided(y)
  - -> Voter1: propose(y)
  - Voter1 -> Tally: vote(y)
