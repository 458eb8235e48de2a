"""Mathematics only: the VT code, Reed-Solomon and its field, and the alphabets."""
