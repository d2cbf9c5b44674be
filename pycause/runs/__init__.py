"""Running the threads' programs along a log."""

from pycause.runs.replay import extend, replay

__all__ = ["extend", "replay"]
