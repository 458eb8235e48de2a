"""Mapping and decoding noisy reads of whole strands, by their likelihoods."""
