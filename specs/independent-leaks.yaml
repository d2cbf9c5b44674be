# Two threads leak a key, and each leak is a cause of its own.
# No message passes between them, so there are two Lamport causes.
threads:
  Vault:
    knows: [key]
    program: |
      send(Ann, key)
      send(Ben, key)
    norm: same
  Ann: &leaker
    program: |
      k = recv(Vault)
      event(published(k))
    norm: k = recv(Vault)
  Ben: *leaker
log:
  - Vault.1 -> Ann.1
  - Vault.2 -> Ben.1
  - Ann.2
  - Ben.2
violation:
  The key was published: event(_, _, published(key))
