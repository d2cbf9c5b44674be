"""Audits as text: the post-mortem, the list of deviations, and the answers to questions."""
