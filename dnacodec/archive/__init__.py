"""Everything that is read or written: files, frames, the container and sequence files."""
