"""`python -m pycause`."""

from pycause.cli import launch

launch()
