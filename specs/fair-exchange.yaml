# A fair exchange through an escrow, whose seller cashes in and never hands over the key.
#
# All that the seller does is in its norm. It is blamed for what it leaves undone. The escrow skips
# its receipt too, but that would not have helped the buyer.
name: An unfair exchange
constants: [coin, funded, receipt]

threads:
  Buyer:
    program: |
      send(Escrow, coin)
      box = recv(Seller)
      event(deadline)
    norm: same
  Escrow:
    program: |
      payment = recv(Buyer)
      assert payment == coin
      send(Seller, funded)
      shipped = recv(Seller)
      send(Seller, payment)
    norm: |
      payment = recv(Buyer)
      assert payment == coin
      send(Seller, funded)
      shipped = recv(Seller)
      send(Seller, payment)
      send(Buyer, receipt)
  Seller:
    knows: [key, song]
    program: |
      funded = recv(Escrow)
      send(Buyer, senc(key, song))
      send(Escrow, hash(key))
      money = recv(Escrow)
    norm: |
      funded = recv(Escrow)
      send(Buyer, senc(key, song))
      send(Escrow, hash(key))
      money = recv(Escrow)
      send(Buyer, key)

log: [Buyer -> Escrow, Escrow -> Seller, Seller -> Buyer, Seller -> Escrow, Escrow -> Seller]

violation:
  The seller was paid, and the buyer did not have the song by the deadline:
    received("Seller", _, coin), event("Buyer", _, deadline), not knows("Buyer", song)
