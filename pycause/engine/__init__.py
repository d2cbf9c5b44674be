"""From a run to its causes: conditions, value graph, rules, solver, causes."""
