# A norm for a lease with fencing tokens, and a run in which the disk takes a stale token.
#
# Worker1 stalls until its lease has passed to Worker2. No worker can rule that out, so it is not
# to blame: the disk must refuse a token that is older than one it has seen.
name: A lease with fencing tokens
messages: [job(data), acquire, granted(token), busy, save(token, data), saved(token, data)]
threads:
  Lock:
    store: {issued: 0, expiry: 0}
    norm: |
      on acquire:
        if now < expiry: reply(busy)
        issued += 1
        expiry = now + 10s
        reply(granted(issued))
  Worker:
    members: 2
    norm: |
      on job(data):
        if call(Lock, acquire) matches granted(token):
          send(Disk, save(token, data))
  Disk:
    store: {fence: 0}
    norm: |
      on save(token, data):
        if token >= fence:
          fence = token
          event(saved(token, data))
violation:
  "A write under lease {Old} replaced one under lease {New}":
    event(_, First, saved(New, _)), event(_, Second, saved(Old, _)), First < Second, Old < New
records: fenced-lease.jsonl
description: Workers take turns by a lease, and the disk must refuse a write under an older lease than it has seen.
