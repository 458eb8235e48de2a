"""The user's files, into blocks and out of them."""
