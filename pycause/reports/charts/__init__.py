"""A result as a message sequence chart. `layout` decides what is shown; each format draws that."""
