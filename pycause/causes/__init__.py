"""Lamport causes and actual causes."""
