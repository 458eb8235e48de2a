"""Reassembly of sequencer reads, which overlap and hold errors."""
