"""A spec: its model, and how it is read."""
