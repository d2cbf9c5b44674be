"""Rules over terms, rewritten as rules over the nodes of the value graph."""
