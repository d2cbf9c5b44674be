"""Norms compiled to Python, and run on concrete values."""
