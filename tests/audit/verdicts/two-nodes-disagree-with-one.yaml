# Node2 and Node3 both choose against the leader. Judging the first must not hide the second.
# right: Leader=clear Node1=clear Node2=blamed Node3=blamed
messages: [go(v), val(v), chose(v)]
threads:
  Leader:
    norm: |
      go(v) = recv()
      send(Node, val(v))
  Node:
    members: 3
    norm: |
      val(v) = recv(Leader)
      event(chose(v))
violation: event(_, _, chose(A)), event(_, _, chose(B)), A < B
records:
  - -> Leader: go(1)
  - Leader -> Node1: val(1)
  - Leader -> Node2: val(1)
  - Leader -> Node3: val(1)
  - Node1: chose(1)
  - Node2: chose(2)
  - Node3: chose(2)
