# No message orders Ann and Bob, but their clocks do. Ann is told to finish and never leaves.
# right: Ann=blamed Bob=clear
constants: [db]
clock: {skew: 500ms}
messages: [grant, finish, enter(r), leave(r)]
threads:
  Client:
    members: [Ann, Bob]
    norm: |
      loop:
        m = recv()
        match m:
          case grant: event(enter(db))
          case finish: event(leave(db))
violation: overlap(_, _, db)
records:
  - {thread: Ann, recv: {type: grant}, time: "2026-01-01T10:00:01Z"}
  - {thread: Ann, event: {type: enter, r: db}, time: "2026-01-01T10:00:02Z"}
  - {thread: Ann, recv: {type: finish}, time: "2026-01-01T10:00:03Z"}
  - {thread: Bob, recv: {type: grant}, time: "2026-01-01T10:00:10Z"}
  - {thread: Bob, event: {type: enter, r: db}, time: "2026-01-01T10:00:11Z"}
  - {thread: Bob, recv: {type: finish}, time: "2026-01-01T10:00:12Z"}
  - {thread: Bob, event: {type: leave, r: db}, time: "2026-01-01T10:00:13Z"}
  - {thread: Ann, recv: {type: grant}, time: "2026-01-01T10:00:20Z"}
  - {thread: Ann, event: {type: enter, r: db}, time: "2026-01-01T10:00:21Z"}
