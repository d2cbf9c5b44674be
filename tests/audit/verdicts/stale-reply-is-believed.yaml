# App takes the reply to an earlier call for that of this one.
# right: App=blamed Auth=clear
messages: [login(u), token(u, t), use(t), check(t), valid(u), invalid, served(u), logout(t), gone(t), bye]
constants: [ann, eve]
threads:
  Auth:
    store: {live: {}}
    norm: |
      on login(u):
        t = new()
        live[t] = u
        reply(token(u, t))
      on logout(t):
        delete(live, t)
        event(gone(t))
      on check(t):
        if t in live: reply(valid(live[t]))
        reply(invalid)
  App:
    norm: |
      on use(t):
        if call(Auth, check(t)) matches valid(u): event(served(t))
violation: event("Auth", L, gone(T)), received("Auth", M, check(T)), L < M, event("App", K, served(T)), before("Auth", M, "App", K)
records:
  - -> Auth: login(ann)
  - {thread: Auth, send: {type: token, u: ann, t: 77}, to: outside}
  - -> App: use(77)
  - {thread: App, send: {type: check, t: 77}, to: Auth, id: 1}
  - {thread: Auth, recv: {type: check, t: 77}, from: App, id: 1}
  - {thread: Auth, send: {type: valid, u: ann}, to: App}
  - -> App: timeout
  - -> Auth: logout(77)
  - Auth: gone(77)
  - -> App: use(77)
  - {thread: App, send: {type: check, t: 77}, to: Auth, id: 2}
  - {thread: Auth, recv: {type: check, t: 77}, from: App, id: 2}
  - {thread: App, recv: {type: valid, u: ann}, from: Auth}
  - Auth -> App: invalid
  - App: served(77)
