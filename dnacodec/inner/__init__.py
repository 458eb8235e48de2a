"""From fragments back to strands. Every reassembler paints the same canvas. No I/O."""
