# The node owes a heartbeat from the start, and has no records at all.
# right: Node=open Watch=clear
messages: [heartbeat, deadline, expired]
threads:
  Node: {norm: 'send(Watch, heartbeat)'}
  Watch:
    norm: |
      loop:
        deadline = recv()
        event(expired)
violation: event("Watch", _, expired), not received("Watch", _, heartbeat)
records:
  - -> Watch: deadline
  - Watch: expired
