"""The program's start."""

import gc
import os

# Importing numba makes some 100,000 objects that last, and each 700 would start a collection.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def main() -> int:
    """Run the command line, in a process that is set up to start quickly."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy's idle threads would spin at first
    from dnacodec import cli

    return cli.main()


if __name__ == "__main__":
    raise SystemExit(main())
