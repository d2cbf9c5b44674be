"""From a row's fields to a record: its thread, kind, message and time."""
