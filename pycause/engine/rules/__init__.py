"""The user's ASP rules: checked, then rewritten to run over the value graph."""
