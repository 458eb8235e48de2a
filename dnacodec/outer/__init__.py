"""The canvas, and the multilevel Reed-Solomon code that repairs it."""
