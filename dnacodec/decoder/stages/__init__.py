"""The placers: each takes a view of a restore, and returns the placements that it found."""
