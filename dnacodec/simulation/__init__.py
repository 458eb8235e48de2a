"""What runs many archives or strands: trials, sweeps and the demo."""
