"""The mathematics: nested VT codes, Reed-Solomon, whitening and alphabets. No I/O."""
