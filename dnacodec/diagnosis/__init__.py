"""What happened to a pool: the channel, the cause of a failure, and what would help."""
