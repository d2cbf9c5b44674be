"""The parts of the HTML page. Each makes markup, and escapes the text that it is given."""
