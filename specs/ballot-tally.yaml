# A vote in which any two of three yes ballots carry the motion.
# With domains, an erased ballot is still 0 or 1. Without them it could be any term,
# and the sum would need all four.
threads:
  Ann: &aye
    program: send(Teller, 1)
  Ben: *aye
  Cat: *aye
  Dan:
    program: send(Teller, 0)
  Teller:
    domains:
      a: [0, 1]
      b: [0, 1]
      c: [0, 1]
      d: [0, 1]
    program: |
      a = recv(Ann)
      b = recv(Ben)
      c = recv(Cat)
      d = recv(Dan)
      total = a + b + c + d
      assert total >= 2
      event(carried)
log:
  - Ann.1 -> Teller.1
  - Ben.1 -> Teller.2
  - Cat.1 -> Teller.3
  - Dan.1 -> Teller.4
  - Teller.6
violation:
  The motion was carried: event("Teller", _, carried)
