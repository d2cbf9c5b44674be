# An auctioneer opens a sealed bid for a rival.
# The rival outbids it by one. Shows user-declared functions.
functions:
  - seal(bid, r)
  - unseal(seal(bid, r), r) = bid
threads:
  Honest:
    program: |
      r = new()
      send(Auctioneer, seal(40, r))
      send(Auctioneer, r)
    norm: same
  Auctioneer:
    program: |
      envelope = recv(Honest)
      r = recv(Honest)
      bid = unseal(envelope, r)
      send(Rival, bid)
      late = recv(Rival)
      assert late > bid
      event(sold(Rival, late))
    norm: |
      envelope = recv(Honest)
      r = recv(Honest)
      bid = unseal(envelope, r)
      event(sold(Honest, bid))
  Rival:
    program: |
      tip = recv(Auctioneer)
      send(Auctioneer, tip + 1)
    norm: none
log:
  - Honest.2 -> Auctioneer.1
  - Honest.3 -> Auctioneer.2
  - Auctioneer.4 -> Rival.1
  - Rival.2 -> Auctioneer.5
  - Auctioneer.6
violation:
  The lot was sold to the rival: event("Auctioneer", _, sold("Rival", _))
