"""From a program's text to its syntax tree.

One line is read by a chain of classes, each of which adds to the grammar of the one before:

    tokens, operators, terms, program_terms, audit_terms, statements, audit_statements, headers

`programs` reads whole programs with them, by way of `outline`, `blocks` and `handlers`.
"""
