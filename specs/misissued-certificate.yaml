# A reseller orders a certificate for a site that its customer does not own.
#
# Mallory owns a blog and asks for a certificate for the bank. The reseller looks up the owner, and
# never compares. The authority signs what its reseller vouches for, two transparency logs give
# receipts, and a browser, which wants one receipt, takes Mallory for the bank.
#
# Mallory and the reseller are blamed. The authority signed the false certificate, and strays from
# its norm by keeping a customer list, yet is harmless: in the cause it does only what it should.
# Either log's receipt would do, so there are two causes and each log has responsibility 1/2.
constants: [bank, blog]
threads:
  Mallory:
    program: |
      send(Reseller, (bank, self))
      cert = recv(Authority)
      send(LogA, cert)
      a = recv(LogA)
      send(LogB, cert)
      b = recv(LogB)
      send(Browser, (cert, a, b))
    norm: |
      send(Reseller, (blog, self))
      cert = recv(Authority)
      send(LogA, cert)
      a = recv(LogA)
      send(LogB, cert)
      b = recv(LogB)
      send(Browser, (cert, a, b))
  Reseller:
    store:
      owners: {bank: Banker, blog: Mallory}
    program: |
      (site, holder) = recv()
      owner = lookup(owners, site)
      send(Authority, sig(sk(self), (site, holder)))
    norm: |
      (site, holder) = recv()
      owner = lookup(owners, site)
      assert owner == holder
      send(Authority, sig(sk(self), (site, holder)))
  Authority:
    store:
      customers: []
    program: |
      order = recv(Reseller)
      assert verify(pk(Reseller), order) matches (site, holder)
      insert(customers, holder)
      send(holder, sig(sk(self), (site, pk(holder))))
    norm: |
      order = recv(Reseller)
      assert verify(pk(Reseller), order) matches (site, holder)
      send(holder, sig(sk(self), (site, pk(holder))))
  LogA: &log
    program: |
      cert = recv(Mallory)
      send(Mallory, sig(sk(self), hash(cert)))
    norm: same
  LogB: *log
  Browser:
    program: |
      (cert, a, b) = recv()
      assert verify(pk(Authority), cert) matches (site, pk(holder))
      assert verify(pk(LogA), a) == hash(cert) or verify(pk(LogB), b) == hash(cert)
      event(access(holder, site))
    norm: same
log:
  - Mallory.1 -> Reseller.1
  - Reseller.3 -> Authority.1
  - Authority.3 -> Mallory.2
  - Mallory.3 -> LogA.1
  - LogA.2 -> Mallory.4
  - Mallory.5 -> LogB.1
  - LogB.2 -> Mallory.6
  - Mallory.7 -> Browser.1
  - Browser.2
rules: |
  authorised(Holder, Site) :- entry("Reseller", owners, Site, Holder).
violation:
  "{Holder} was taken for the owner of {Site}": unauthorised(Holder, Site)
