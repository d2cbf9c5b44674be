# A lock server takes a release from a client that does not hold the lock.
#
# Carol releases Ann's lock, the server does not ask whose it is, and Bob gets in beside Ann.
# Carol and the server are both blamed.
constants: [nobody]
messages: [acquire(client), grant(client), release(client)]
threads:
  Clients:
    members: [Ann, Bob, Carol]
    program: &client |
      send(Server, acquire(self))
      reply = recv(Server)
      assert reply == grant(self)
      event(enter)
      event(leave)
      send(Server, release(self))
    norm: *client
  Carol:
    program: send(Server, release(self))
  Server:
    store: {holder: nobody}
    program: |
      loop:
        request = recv()
        match request:
          case acquire(client) if holder == nobody:
            write(holder, client)
            send(client, grant(client))
          case release(client):
            write(holder, nobody)
    norm: |
      loop:
        request = recv()
        match request:
          case acquire(client) if holder == nobody:
            write(holder, client)
            send(client, grant(client))
          case release(client) if holder == client:
            write(holder, nobody)
log:
  - Ann -> Server
  - Server -> Ann
  - Ann.3  # Ann enters, and stays.
  - Carol -> Server
  - Bob -> Server
  - Server -> Bob
  - Bob.3
violation:
  "{A} and {B} were inside at once": |
    event(A, _, enter), not event(A, _, leave),
    event(B, _, enter), not event(B, _, leave), A != B
