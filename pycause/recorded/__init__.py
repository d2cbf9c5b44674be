"""The run that records stand for. It serves the paper's causes, and no verdict."""
