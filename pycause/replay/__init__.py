"""Running the threads' programs along a log."""

from pycause.replay.log import extend, replay

__all__ = ["extend", "replay"]
