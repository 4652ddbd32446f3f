"""Where the `creditcycles` command starts."""

import atexit
import gc
import os
import sys

_OBJECTS_BETWEEN_SEARCHES = 500_000


def main() -> int:
    # Loading libraries is most of a short command. What they load is never garbage, so it is searched seldom.
    gc.set_threshold(_OBJECTS_BETWEEN_SEARCHES)
    atexit.register(gc.freeze)
    # Every solver runs on one thread, so starting more is time lost too.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from creditcycles import cli

    return cli.main()


if __name__ == "__main__":
    sys.exit(main())
