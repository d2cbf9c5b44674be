"""A second reading of the definitions, by brute force, and random specs to compare pycause on.

Only the comparisons and the tests import pycause. `python -m tests.reference.compare --help` says
how to run one.
"""
