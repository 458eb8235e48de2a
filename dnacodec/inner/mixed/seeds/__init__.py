"""The seeds of mapping. Each kind has an index, and lists the places at which a read may lie."""
