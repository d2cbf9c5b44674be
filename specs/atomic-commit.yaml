# A norm for two-phase commit, and a run in which a shard gives up after it voted yes.
#
# Shard1 refuses t1, as it may. Shard2 votes for t2, tires of waiting and aborts it, which it may not.
# The coordinator may ask again, repeat its decision, and abort whatever it has not committed.
name: Two-phase commit
constants: [ready, aborting, committing]
messages: [prepare(id), agree(id), refuse(id), commit(id), abort(id), committed(id), aborted(id)]
threads:
  Coordinator:
    store: {votes: [], decision: {}}
    norm: |
      may send(Shard, prepare(_)): pass

      on agree(id) from shard: insert(votes, (id, shard))

      may send(Shard, commit(id)):
        require all((id, shard) in votes for shard in Shard), "commits only if all agreed"
        require get(decision, id) != aborting, "keeps to its decision"
        decision[id] = committing

      may send(Shard, abort(id)):
        require get(decision, id) != committing, "keeps to its decision"
        decision[id] = aborting
  Shard:
    members: 2
    store: {state: {}}
    norm: |
      may send(Coordinator, agree(id)):
        require get(state, id) != aborting, "never agrees to what it gave up"
        state[id] = get(state, id, ready)

      def give_up(id):
        require get(state, id, aborting) == aborting, "awaits the decision once it has agreed"
        state[id] = aborting

      may send(Coordinator, refuse(id)): give_up(id)
      may event(aborted(id)): give_up(id)

      on commit(id) from Coordinator: state[id] = committing
      on abort(id) from Coordinator: state[id] = aborting

      may event(committed(id)):
        require get(state, id) == committing, "commits only when told to"
violation:
  "One shard committed {Id}, and another aborted it":
    event(_, _, committed(Id)), event(_, _, aborted(Id))
records:
  - Coordinator -> Shard: prepare(t1)
  - Shard1 -> Coordinator: refuse(t1)
  - Shard2 -> Coordinator: agree(t1)
  - Coordinator -> Shard: abort(t1)
  - Shard1: aborted(t1)
  - Shard2: aborted(t1)
  - Coordinator -> Shard: prepare(t2)
  - Shard1 -> Coordinator: agree(t2)
  - Shard2 -> Coordinator: agree(t2)
  - Shard2: aborted(t2)
  - Coordinator -> Shard1: commit(t2)
  - Shard1: committed(t2)
