"""Which files hold the records, oldest first, and their lines as the program wrote them."""
