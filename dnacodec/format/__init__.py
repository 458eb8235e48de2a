"""What strands and containers mean, as formats/ specifies it.

Everything here is frozen. Stored archives depend on each constant, so none is open to tuning.
"""
