"""Which actions caused a security violation, and who is to blame."""

__version__ = "0.1.0"
