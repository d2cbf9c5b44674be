"""A second reading of the definitions, by brute force, and random specs to compare pycause on.

Only `compare` imports pycause. `python -m tests.reference.compare --help` says how to run it.
"""
