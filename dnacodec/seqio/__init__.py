"""Pools on a disk: the container, and the sequence files that users bring."""
