# A man in the middle of an unauthenticated Diffie-Hellman exchange reads the message.
#
# Mallory should relay the two shares, but gives each side one of her own. She is blamed. What she
# tells Bob only hides the attack, so Bob is in no cause.
functions:
  - share(x)              # g^x
  - private shared(x, y)  # g^xy, with the initiator's exponent first
  - initiator_key(x, share(y)) = shared(x, y)
  - responder_key(y, share(x)) = shared(x, y)
messages: [offer(share), answer(share)]
threads:
  Alice:
    knows: [letter]
    program: |
      a = new()
      send(Mallory, offer(share(a)))
      reply = recv(Mallory)
      if reply matches answer(theirs):
        send(Mallory, senc(initiator_key(a, theirs), letter))
    norm: same
  Bob:
    program: |
      hello = recv(Mallory)
      if hello matches offer(theirs):
        b = new()
        send(Mallory, answer(share(b)))
        sealed = recv(Mallory)
        event(delivered(sdec(responder_key(b, theirs), sealed)))
    norm: same
  Mallory:
    program: |
      m = new()
      offer(alices) = recv(Alice)
      send(Bob, offer(share(m)))
      answer(bobs) = recv(Bob)
      send(Alice, answer(share(m)))
      sealed = recv(Alice)
      text = sdec(responder_key(m, alices), sealed)
      send(Bob, senc(initiator_key(m, bobs), text))
    norm: |
      for source, target in ((Alice, Bob), (Bob, Alice), (Alice, Bob)):
        message = recv(source)
        send(target, message)
log:
  - Alice -> Mallory
  - Mallory -> Bob
  - Bob -> Mallory
  - Mallory -> Alice
  - Alice -> Mallory
  - Mallory -> Bob
violation:
  Mallory can read Alice's letter to Bob: knows("Mallory", letter)
