"""The planner: from the damage that is expected to the densest code that survives it."""
