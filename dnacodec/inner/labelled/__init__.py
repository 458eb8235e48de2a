"""Reassembly of fragments that say which strand they came from."""
