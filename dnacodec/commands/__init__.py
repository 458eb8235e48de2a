"""The public functions that read and write archives, each readable from top to bottom."""
