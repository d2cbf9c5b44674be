# A norm for Raft with log replication, and a run in which a node votes for a shorter log.
#
# Node1 commits `x` with Node2. Node2 then elects Node3, which lacks `x` and overwrites it.
# The norm leaves retries, heartbeats, batching and stepping down to each node.
name: Raft
constants: [nobody, nothing, follower, candidate, leader]
messages:
  - timeout
  - submit(command)
  - request_vote(term, last_term, last_index)
  - vote(term)
  - append(term, previous_index, previous_term, entries, commit)
  - appended(term, index)
  - refused(term)
  - elected(term)
  - applied(index, command)
threads:
  Node:
    members: 3
    store:
      term: 0
      role: follower
      choice: nobody           # Whom it voted for in this term.
      voters: []
      log: {0: "(0, nothing)"} # A term and a command for each index.
      length: 0
      copied: {}               # For a leader, how much of its log each peer has.
      committed: 0
      done: 0                  # How much it has applied.
    norm: |
      def catch_up(t):
        if t > term:
          term = t
          role = follower
          choice = nobody

      def newest():
        return (log[length][0], length)

      def is_majority(peers):
        return 2 * (peers + 1) > len(Node)

      # Elections.
      on timeout:
        catch_up(term + 1)
        role = candidate
        choice = self
        clear(voters)

      may send(_, request_vote(t, s, i)):
        require role == candidate and t == term, "asks for votes only as a candidate"
        require (s, i) == newest(), "describes its log truly"

      on request_vote(t, s, i) from peer:
        catch_up(t)
        if t == term and choice in (nobody, peer) and (s, i) >= newest():
          choice = peer
          send(peer, vote(t))

      on vote(t) from peer if t == term and role == candidate:
        insert(voters, peer)
        if is_majority(len(voters)):
          role = leader
          clear(copied)
          event(elected(t))

      # Replication.
      on submit(command) if role == leader:
        maybe:
          role = follower  # It had stepped down, which leaves no record.
          return
        length += 1
        log[length] = (term, command)

      may send(_, append(t, i, s, entries, c)):
        require role == leader and t == term, "replicates only as the leader"
        require 0 <= i <= length - len(entries) and log[i][0] == s, "stays within its log"
        own = tuple(get(log, i + 1 + k) for k in range(len(entries)))
        require entries == own, "sends its own entries"
        require c <= committed, "announces only what is committed"

      on append(t, i, s, entries, c) from peer if t >= term:
        catch_up(t)
        role = follower
        if i <= length and log[i][0] == s:
          for entry in entries:
            i += 1
            if i > length or log[i] != entry:
              log[i] = entry
              length = i
          committed = max(committed, min(c, i))
          send(peer, appended(t, i))

      may send(_, refused(t)):
        require t == term, "names its own term"

      on refused(t): catch_up(t)

      on appended(t, i) from peer if t == term and role == leader:
        copied[peer] = max(i, get(copied, peer, 0))
        for n in tuple(min(copied[each], length) for each in copied):
          if log[n][0] == term and is_majority(sum(1 for each in copied if copied[each] >= n)):
            committed = max(committed, n)

      may event(applied(i, command)):
        require i == done + 1, "applies in order"
        require i <= committed, "applies only what is committed"
        require i <= length and log[i][1] == command, "applies its own log"
        done = i
violation:
  "Two nodes applied different commands at index {Index}, {One} and {Other}":
    event(_, _, applied(Index, One)), event(_, _, applied(Index, Other)), One != Other
  "Term {Term} had two leaders, {One} and {Other}":
    event(One, _, elected(Term)), event(Other, _, elected(Term)), One != Other
records:
  - -> Node1: timeout
  - Node1 -> Node2: request_vote(1, 0, 0)
  - Node2 -> Node1: vote(1)
  - Node1: elected(1)
  - -> Node1: submit(x)
  - Node1 -> Node2: append(1, 0, 0, ((1, x),), 0)
  - Node2 -> Node1: appended(1, 1)
  - Node1: applied(1, x)
  - -> Node3: timeout
  - -> Node3: timeout
  - Node3 -> Node2: request_vote(2, 0, 0)
  - Node2 -> Node3: vote(2)
  - Node3: elected(2)
  - -> Node3: submit(y)
  - Node3 -> Node2: append(2, 0, 0, ((2, y),), 0)
  - Node2 -> Node3: appended(2, 1)
  - Node3: applied(1, y)
description: Three nodes elect a leader, which copies its log to the others before anyone applies a command.
