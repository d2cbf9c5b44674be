# Monday's session key is replayed on Tuesday.
#
# A key server gives Alice a session key and a dated ticket for Bob. Mallory, who should only pass
# the ticket on, keeps a copy. Alice lets the key slip once she is done with it. The next day Mallory
# shows the ticket again, and Bob, who never looks at the date, sends a new report under the old key.
#
# It takes three faults, and Alice, Mallory and Tuesday's Bob are each blamed for one. Monday's Bob
# runs the same faulty program, but is exonerated: the replay needs nothing that he did.
functions:
  - private k(agent)
threads:
  Server:
    knows: {today: monday, alices: k(Alice), bobs: k(Bob)}
    program: |
      key = new()
      send(Alice, senc(alices, (key, senc(bobs, (key, Alice, today)))))
    norm: same
  Alice:
    knows: {shared: k(Alice)}
    program: |
      grant = recv(Server)
      assert sdec(shared, grant) matches (key, ticket)
      send(Mallory, ticket)
      senc(key, report) = recv(BobMonday)
      send(Mallory, key)
    norm: |
      grant = recv(Server)
      assert sdec(shared, grant) matches (key, ticket)
      send(Mallory, ticket)
      senc(key, report) = recv(BobMonday)
  Mallory:
    program: |
      ticket = recv(Alice)
      send(BobMonday, ticket)
      key = recv(Alice)
      send(BobTuesday, ticket)
      senc(key, report) = recv(BobTuesday)
    norm: |
      ticket = recv(Alice)
      send(BobMonday, ticket)
  BobMonday: &bob
    knows: {today: monday, report: mondays_report, shared: k(Bob)}
    program: |
      ticket = recv()
      assert sdec(shared, ticket) matches (key, peer, day)
      event(secret(report, peer))
      send(peer, senc(key, report))
    norm: |
      ticket = recv()
      assert sdec(shared, ticket) matches (key, peer, day)
      assert day == today
      event(secret(report, peer))
      send(peer, senc(key, report))
  BobTuesday:
    <<: *bob
    knows: {today: tuesday, report: tuesdays_report, shared: k(Bob)}
log:
  - Server.2 -> Alice.1
  - Alice.2 -> Mallory.1
  - Mallory.2 -> BobMonday.1
  - BobMonday.3 -> Alice.3
  - Alice.4 -> Mallory.3
  - Mallory.4 -> BobTuesday.1
  - BobTuesday.3 -> Mallory.5
violation:
  "{Spy} can read {Owner}'s secret {Report}": leaked(Owner, Report, Spy)
