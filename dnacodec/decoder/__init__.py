"""From a source to blocks: find the header, then place and repair in one loop."""
