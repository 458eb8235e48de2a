"""What all code runs on: workers, spools, output files, the compiler and its cache."""
