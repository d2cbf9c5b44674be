"""What the public functions return, and how they report progress."""
