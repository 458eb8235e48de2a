"""What to write: profiles, plans, and the choice of a code from the options of `pack`."""
