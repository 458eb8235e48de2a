"""A laboratory's rules on the sequence, and how strands are made to obey them."""
