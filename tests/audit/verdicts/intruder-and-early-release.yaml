# Ann releases before she leaves, so Bob is inside with her. Cy walks in too.
# right: Ann=blamed Cy=blamed Bob=clear Server=clear
constants: [nobody, db]
messages: [want, acquire, grant, release, finish, expire, enter(r), leave(r)]
threads:
  Client:
    members: [Ann, Bob, Cy]
    norm: |
      loop:
        m = recv()
        match m:
          case want: send(Server, acquire)
          case grant: event(enter(db))
          case finish:
            event(leave(db))
            send(Server, release)
  Server:
    store: {holder: nobody}
    norm: |
      loop:
        m = recv(who)
        match m:
          case acquire if holder == nobody:
            write(holder, who)
            send(who, grant)
          case release if holder == who: write(holder, nobody)
          case expire: write(holder, nobody)
violation: overlap(_, _, db)
records:
  - -> Ann: want
  - Ann -> Server: acquire
  - Server -> Ann: grant
  - Ann: enter(db)
  - -> Ann: finish
  - Ann -> Server: release
  - -> Bob: want
  - Bob -> Server: acquire
  - Server -> Bob: grant
  - Bob: enter(db)
  - Ann: leave(db)
  - Cy: enter(db)
