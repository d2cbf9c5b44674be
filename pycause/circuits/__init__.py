"""Boolean conditions on which steps are kept and on what the dummies are."""
