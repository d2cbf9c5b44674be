# The notaries attack with nonces, beside an honest session.
# Datta et al. 2015, appendix.
name: Compromised notaries, full protocol
constants: [acct1, acct2]

threads:
  Server1:
    knows:
      mem: hash(uid1, pwd1)
    store:
      P1: []
    program: |
      1: (uid, n1) = recv(j)
      2: n2 = new()
      3: send(j, (pk(self), n2, n1))
      4: n4 = recv(User2)
      5: n5 = new()
      6: send(User2, sig(sk(self), (n5, n4)))
      7: s = recv(j)
      8: (n2, uid, pwd, J) = dec(sk(self), s)
      9: t = hash(uid, pwd)
         assert mem == t
      10: insert(P1, (acct1, J))
    norm: |
      1: (uid, n1) = recv(j)
      2: n2 = new()
      3: send(j, (pk(self), n2, n1))
      4: s = recv(j)
      5: (n2, uid, pwd, J) = dec(sk(self), s)
      6: t = hash(uid, pwd)
         assert mem == t
      7: insert(P1, (acct1, J))

  User1:
    knows: [uid1, pwd1]
    program: |
      1: n1 = new()
      2: send(Server1, (uid1, n1))
      3: (key, n2, n1) = recv(j)
      4: n3, n4, n5 = new()
      5: send(Notary1, (key, n3))
      6: send(Notary2, (key, n4))
      7: send(Notary3, (key, n5))
      8: sig(sk(Notary1), (key, l1, n3)) = recv(Notary1)
      9: sig(sk(Notary2), (key, l2, n4)) = recv(Notary2)
      10: sig(sk(Notary3), (key, l3, n5)) = recv(Notary3)
          assert at_least(2, l1 == Server1, l2 == Server1, l3 == Server1)
      11: t = enc(key, (n2, uid1, pwd1, User1))
      12: send(Server1, t)
    norm: same

  Adversary:
    program: |
      1: (uid, n1) = recv(j)
      2: n2 = new()
      3: send(User1, (pk(self), n2, n1))
      4: s = recv(User1)
      5: (n2, uid, pwd, User1) = dec(sk(self), s)
      6: n3 = new()
      7: send(Server1, (uid, n3))
      8: (key, n4, n3) = recv(Server1)
      9: t = enc(key, (n4, uid, pwd, Adversary))
      10: send(Server1, t)
    norm: none

  Notary1: &notary
    store: &owners
      owners:
        pk(Server1): Server1
        pk(Server2): Server2
        pk(Adversary): Adversary
    program: |
      1: (key, n) = recv(j)
      2: send(j, sig(sk(self), (key, Server1, n)))
    norm: &honest |
      1: (key, n) = recv(j)
      2: owner = lookup(owners, key)
      3: send(j, sig(sk(self), (key, owner, n)))
  Notary2: *notary
  Notary3: *notary

  User2:
    program: |
      1: n1 = new()
      2: send(Server1, n1)
      3: sig(_, (n2, n1)) = recv(Server1)
      4: send(User3, n2)
      5: sig(_, (n3, n2)) = recv(User3)
    norm: |
      1: n1 = new()
      2: send(User3, n1)
      3: sig(_, (n2, n1)) = recv(User3)

  User3:
    program: |
      1: n1 = recv(User2)
      2: n2 = new()
      3: send(User2, sig(sk(self), (n2, n1)))
    norm: same

  Server2:
    knows:
      mem: hash(uid2, pwd2)
    store:
      P2: []
    program: |
      1: (uid, n1) = recv(j)
      2: n2 = new()
      3: send(j, (pk(self), n2, n1))
      4: s = recv(j)
      5: (n2, uid, pwd, J) = dec(sk(self), s)
      6: t = hash(uid, pwd)
         assert mem == t
      7: insert(P2, (acct2, J))
    norm: same

  User4:
    knows: [uid2, pwd2]
    program: |
      1: n1 = new()
      2: send(Server2, (uid2, n1))
      3: (key, n2, n1) = recv(j)
      4: n3 = new()
      5: send(Notary4, (key, n3))
      6: sig(sk(Notary4), (key, l1, n3)) = recv(Notary4)
         assert l1 == Server2
      7: t = enc(key, (n2, uid2, pwd2, User4))
      8: send(Server2, t)
    norm: same

  Notary4:
    store: *owners
    program: *honest
    norm: same

log:
  - User1.2 -> Adversary.1
  - User4.2 -> Server2.1
  - Adversary.3 -> User1.3
  - User1.5 -> Notary1.1
  - User1.6 -> Notary2.1
  - User1.7 -> Notary3.1
  - Server2.3 -> User4.3
  - Notary1.2 -> User1.8
  - Notary2.2 -> User1.9
  - Notary3.2 -> User1.10
  - User4.5 -> Notary4.1
  - User1.12 -> Adversary.4
  - Adversary.7 -> Server1.1
  - Server1.3 -> Adversary.8
  - Notary4.3 -> User4.6
  - User2.2 -> Server1.4
  - Server1.6 -> User2.3
  - Adversary.10 -> Server1.7
  - Server1.10
  - User4.8 -> Server2.4
  - Server2.7
  - User2.4 -> User3.1
  - User3.3 -> User2.5

violation:
  Server1 gave {K} access to User1's account: contains("Server1", "P1", (acct1, K)), K != "User1"
