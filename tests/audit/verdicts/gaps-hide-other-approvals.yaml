# Both approve over their limit. Fin may have had other approvals before its records start.
# right: Ann=open Bob=open Fin=clear norms_allow=false
messages: [req(id, amt), approve(id), reject(id), paid(id, amt), exec(id, amt)]
threads:
  Mgr:
    members: [Ann, Bob, Cy]
    store: {asked: {}}
    norm: |
      on req(id, amt): asked[id] = amt
      may send(Fin, approve(id)):
        require id in asked, "asked"
        require asked[id] <= 1000, "limit"
      may send(Fin, reject(id)): pass
  Fin:
    store: {amts: {}, oks: []}
    norm: |
      def quorum(id):
        return size(oks, (id, _)) >= 2
      on req(id, amt):
        amts[id] = amt
        send(Mgr, req(id, amt))
      on approve(id) from m: insert(oks, (id, m))
      may event(paid(id, amt)):
        require quorum(id), "two approvals"
        require amt == amts[id]
violation: event("Fin", _, paid(_, A)), A > 1000
gaps: start
records:
  - -> Fin: req(1, 5000)
  - Fin -> Ann: req(1, 5000)
  - Fin -> Bob: req(1, 5000)
  - Fin -> Cy: req(1, 5000)
  - Ann -> Fin: approve(1)
  - Bob -> Fin: approve(1)
  - Fin: paid(1, 5000)
