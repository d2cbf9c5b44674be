"""The paper's pipeline from end to end: causes and verdicts on a log, and causes on records."""
