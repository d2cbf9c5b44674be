"""The value graph: every value of the log as a function of the kept steps and the dummies."""
