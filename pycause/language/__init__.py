"""The language of programs and norms: values, syntax and limits."""
