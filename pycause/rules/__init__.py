"""The user's ASP rules: their normal form, their checks and the library."""
