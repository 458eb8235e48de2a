"""Simulated damage, Monte Carlo trials, the paper's formulas, and plots."""
