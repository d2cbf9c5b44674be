# The gateway forwards a revocation after a later badge, and the network loses it.
# right: Gateway=blamed Door=clear mishap=late mishap=lost
constants: [eve, bob]
messages: [revoke(user), badge(user), opened(user), restore(user)]
threads:
  Admin:
    norm: |
      loop:
        revoke(u) = recv()
        send(Gateway, revoke(u))
  Gateway:
    norm: |
      loop:
        m = recv()
        send(Door, m)
  Door:
    store: {revoked: []}
    norm: |
      loop:
        m = recv()
        match m:
          case revoke(u): insert(revoked, u)
          case restore(u): delete(revoked, u)
          case badge(u) if u not in revoked: event(opened(u))
violation: received("Gateway", L1, revoke(U)), received("Gateway", L2, badge(U)), L1 < L2, event("Door", _, opened(U))
records:
  - -> Gateway: revoke(eve)
  - -> Gateway: badge(eve)
  - Gateway -> Door: badge(eve)
  - Door: opened(eve)
  - {thread: Gateway, send: {type: revoke, user: eve}, to: Door}
