"""What happened and who is blamed, in the words that pages, pictures and Markdown share."""
