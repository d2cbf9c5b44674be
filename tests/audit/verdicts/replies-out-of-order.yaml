# A callee without a norm answers the second call first.
# right: violations=0 deviations=0
messages: [buy(i), quote(i), price(i, p), billed(i, p)]
threads:
  Shop:
    norm: |
      on buy(i):
        price(j, p) = call(Cat, quote(i))
        event(billed(i, p))
  Cat: {}
violation: event(_, _, billed(I, P)), received(_, _, price(I, Q)), P != Q
records:
  - -> Shop: buy(1)
  - Shop -> Cat: quote(1)
  - -> Shop: buy(2)
  - Shop -> Cat: quote(2)
  - Cat -> Shop: price(2, 20)
  - Shop: billed(2, 20)
  - Cat -> Shop: price(1, 10)
  - Shop: billed(1, 10)
