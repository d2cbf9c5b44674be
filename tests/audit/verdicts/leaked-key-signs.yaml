# Ann gives her key away. Without it Eve, who has no norm, could not have signed.
# right: Ann=blamed Server=clear Eve=open
messages: [login, challenge(n), answer(s), granted(n), token(t), used(t)]
threads:
  Server:
    norm: |
      loop:
        login = recv(who)
        n = new()
        send(who, challenge(n))
        answer(s) = recv()
        assert verify(pk(Ann), s) == n
        event(granted(n))
  Ann:
    norm: |
      send(Server, login)
      challenge(n) = recv()
      send(Server, answer(sig(sk(Ann), n)))
  Eve: {}
violation: event("Server", L + 1, granted(_)), sync("Eve", _, "Server", L)
records:
  - Ann -> Eve: sk(Ann)
  - Eve -> Server: login
  - Server -> Eve: challenge(n2)
  - Eve -> Server: answer(sig(sk(Ann), n2))
  - Server: granted(n2)
