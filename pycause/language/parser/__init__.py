"""From a program's text to its syntax tree."""
