# Lowe's attack on the Needham-Schroeder public-key protocol.
# The property is a recursive rule over message structure.
threads:
  Alice:
    program: |
      na = new()
      send(Eve, enc(pk(Eve), (na, Alice)))
      m = recv(Eve)
      assert dec(sk(Alice), m) matches (na, nb)
      send(Eve, enc(pk(Eve), nb))
    norm: same
  Eve:
    program: |
      m1 = recv(Alice)
      hello = dec(sk(Eve), m1)
      send(Bob, enc(pk(Bob), hello))
      m2 = recv(Bob)
      send(Alice, m2)
      m3 = recv(Alice)
      nb = dec(sk(Eve), m3)
      send(Bob, enc(pk(Bob), nb))
    norm: |
      m1 = recv(Alice)
      (na, peer) = dec(sk(Eve), m1)
      nb = new()
      send(peer, enc(pk(peer), (na, nb)))
      m3 = recv(Alice)
  Bob:
    program: |
      m1 = recv()
      assert dec(sk(Bob), m1) matches (na, peer)
      nb = new()
      send(peer, enc(pk(peer), (na, nb)))
      m3 = recv()
      assert dec(sk(Bob), m3) == nb
      event(shared_secret(peer, nb))
    norm: same
log:
  - Alice.2 -> Eve.1
  - Eve.3 -> Bob.1
  - Bob.3 -> Eve.4
  - Eve.5 -> Alice.3
  - Alice.4 -> Eve.6
  - Eve.8 -> Bob.4
  - Bob.5
rules: |
  learns(M) :- received("Eve", _, M).
  learns(X) :- learns((X, _)).
  learns(X) :- learns((_, X)).
  learns(M) :- learns(enc(pk("Eve"), M)).
violation:
  Eve learned {N}, which Bob takes for a secret that he shares with Alice:
    event("Bob", _, shared_secret("Alice", N)), learns(N)
