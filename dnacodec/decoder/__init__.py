"""From a pool to blocks: the order of the stages, repair, and diagnosis."""
