# A server leaves out its password check.
# It runs the same actions as its norm but for the assert: blamed, not harmless.
constants: [acct, guess]
threads:
  Mallory:
    program: send(Server, (guess, Mallory))
    norm: none
  Server:
    knows: [password]
    store:
      P: []
    program: |
      (attempt, who) = recv()
      insert(P, (acct, who))
    norm: |
      (pwd, user) = recv()
      assert pwd == password
      insert(P, (acct, user))
log:
  - Mallory.1 -> Server.1
  - Server.2
violation:
  Mallory was given access to the account: contains("Server", "P", (acct, "Mallory"))
