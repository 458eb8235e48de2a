"""The stages: each takes the state of a session, and returns the placements that it found."""
