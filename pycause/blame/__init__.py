"""From causes to verdicts: who deviated, and whether it mattered."""
