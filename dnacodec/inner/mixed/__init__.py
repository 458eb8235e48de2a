"""Reassembly of fragments that have lost their labels."""
