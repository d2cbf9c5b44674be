# Two-phase commit: the coordinator has a no from B, and tells A to commit.
# right: Coord=blamed A=clear B=clear
constants: [ok, bad]
messages: [begin, prepare, yes, no, commit, abort, state(s), committed, aborted, timeout]
threads:
  Coord:
    store: {votes: [], done: false}
    norm: |
      loop:
        m = recv(who)
        match m:
          case begin: send(Part, prepare)
          case yes if not done:
            insert(votes, who)
            if size(votes) == size(Part):
              write(done, true)
              send(Part, commit)
          case no if not done:
            write(done, true)
            send(Part, abort)
          case timeout if not done:
            write(done, true)
            send(Part, abort)
  Part:
    members: [A, B]
    store: {health: ok}
    norm: |
      loop:
        m = recv()
        match m:
          case state(s): write(health, s)
          case prepare:
            if health == ok:
              send(Coord, yes)
            else:
              event(aborted)
              send(Coord, no)
          case commit: event(committed)
          case abort: event(aborted)
violation: event(_, _, committed), event(_, _, aborted)
records:
  - -> B: state(bad)
  - -> Coord: begin
  - Coord -> A: prepare
  - Coord -> B: prepare
  - A -> Coord: yes
  - B: aborted
  - B -> Coord: no
  - Coord -> A: commit
  - Coord -> B: abort
  - A: committed
  - B: aborted
