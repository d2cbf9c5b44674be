# The admin revokes the wrong user, and the gateway drops that message. It would have dropped the
# right one too.
# right: Admin=blamed Gateway=blamed Door=clear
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
violation: received("Admin", _, revoke(U)), event("Door", _, opened(U))
records:
  - -> Admin: revoke(eve)
  - Admin -> Gateway: revoke(bob)
  - -> Gateway: badge(eve)
  - Gateway -> Door: badge(eve)
  - Door: opened(eve)
