# Compromised notaries vouch for the adversary's key.
# Datta et al. 2015, section IV.
name: Compromised notaries
constants: [acct]

threads:
  Server1:
    knows:
      mem: hash(uid, pwd)
    store:
      P: []
    program: |
      1: recv(j)
      2: send(j, pk(Server1))
      3: recv(User2)
      4: send(User2, ())
      5: s = recv(j)
      6: (uid, pwd, J) = dec(sk(Server1), s)
      7: t = hash(uid, pwd)
         assert mem == t
      8: insert(P, (acct, J))
    norm: |
      1: recv(j)
      2: send(j, pk(Server1))
      3: s = recv(j)
      4: (uid, pwd, J) = dec(sk(Server1), s)
      5: t = hash(uid, pwd)
         assert mem == t
      6: insert(P, (acct, J))

  User1:
    knows: [uid, pwd]
    program: |
      1: send(Server1, ())
      2: key = recv(Server1)
      3: send(Notary1, key)
      4: send(Notary2, key)
      5: send(Notary3, key)
      6: sig(sk(Notary1), (key, l1)) = recv(Notary1)
      7: sig(sk(Notary2), (key, l2)) = recv(Notary2)
      8: sig(sk(Notary3), (key, l3)) = recv(Notary3)
         assert at_least(2, l1 == Server1, l2 == Server1, l3 == Server1)
      9: t = enc(key, (uid, pwd, User1))
      10: send(Server1, t)
    norm: same

  Adversary:
    program: |
      1: recv(User1)
      2: send(User1, pk(Adversary))
      3: s = recv(User1)
      4: (uid, pwd, User1) = dec(sk(Adversary), s)
      5: send(Server1, uid)
      6: key = recv(Server1)
      7: t = enc(key, (uid, pwd, Adversary))
      8: send(Server1, t)
    norm: none

  Notary1: &notary
    store:
      owners:
        pk(Server1): Server1
        pk(Adversary): Adversary
    program: |
      1: key = recv(j)
      2: send(j, sig(sk(self), (key, Server1)))
    norm: |
      1: key = recv(j)
      2: owner = lookup(owners, key)
      3: send(j, sig(sk(self), (key, owner)))
  Notary2: *notary
  Notary3: *notary

  User2:
    program: |
      1: send(Server1, ())
      2: recv(Server1)
      3: send(User3, ())
      4: recv(User3)
    norm: |
      1: send(User3, ())
      2: recv(User3)

  User3:
    program: |
      1: recv(User2)
      2: send(User2, ())
    norm: same

log:
  - User1.1 -> Adversary.1
  - Adversary.2 -> User1.2
  - User1.3 -> Notary1.1
  - User1.4 -> Notary2.1
  - User1.5 -> Notary3.1
  - Notary1.2 -> User1.6
  - Notary2.2 -> User1.7
  - Notary3.2 -> User1.8
  - User1.10 -> Adversary.3
  - Adversary.5 -> Server1.1
  - Server1.2 -> Adversary.6
  - User2.1 -> Server1.3
  - Server1.4 -> User2.2
  - Adversary.8 -> Server1.5
  - Server1.8
  - User2.3 -> User3.1
  - User3.2 -> User2.4

violation:
  Server1 gave {K} access to User1's account: contains("Server1", "P", (acct, K)), K != "User1"
