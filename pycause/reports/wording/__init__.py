"""Words that the terminal and the charts share."""
