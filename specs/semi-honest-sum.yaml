# Two parties to a private sum compare notes and learn a third one's input.
#
# Ann hides her input under a random mask. Each party in the ring adds its own, and Ann takes the
# mask off the total. All four follow these steps. But Ben then tells Dan what he passed to Cat, and
# Dan can subtract that from what Cat passed to him.
#
# Ben is blamed for telling and Dan for listening. Cat, the victim, is in the cause and compliant.
# Ann is exonerated: the subtraction works whatever she sent, so no mask could have helped.
functions:
  - plus(subtotal, input)
  - minus(plus(subtotal, input), subtotal) = input
  - sum(a, b, c, d)
  - unmask(plus(plus(plus(plus(mask, a), b), c), d), mask) = sum(a, b, c, d)
threads:
  Ann:
    knows: {input: anns_salary}
    program: |
      event(secret(input))
      mask = new()
      send(Ben, enc(pk(Ben), plus(mask, input)))
      enc(pk(self), masked) = recv(Dan)
      event(total(unmask(masked, mask)))
    norm: same
  Ben:
    knows: {input: bens_salary}
    program: |
      event(secret(input))
      enc(pk(self), subtotal) = recv(Ann)
      send(Cat, enc(pk(Cat), plus(subtotal, input)))
      send(Dan, enc(pk(Dan), plus(subtotal, input)))
    norm: |
      event(secret(input))
      enc(pk(self), subtotal) = recv(Ann)
      send(Cat, enc(pk(Cat), plus(subtotal, input)))
  Cat:
    knows: {input: cats_salary}
    program: |
      event(secret(input))
      enc(pk(self), subtotal) = recv(Ben)
      send(Dan, enc(pk(Dan), plus(subtotal, input)))
    norm: same
  Dan:
    knows: {input: dans_salary}
    program: |
      event(secret(input))
      enc(pk(self), subtotal) = recv(Cat)
      send(Ann, enc(pk(Ann), plus(subtotal, input)))
      note = recv(Ben)
    norm: |
      event(secret(input))
      enc(pk(self), subtotal) = recv(Cat)
      send(Ann, enc(pk(Ann), plus(subtotal, input)))
log:
  - Ann.3 -> Ben.2
  - Ben.3 -> Cat.2
  - Cat.3 -> Dan.2
  - Dan.3 -> Ann.4
  - Ann.5
  - Ben.4 -> Dan.4
violation:
  "{Spy} can work out {Owner}'s private input, {Input}": leaked(Owner, Input, Spy)
