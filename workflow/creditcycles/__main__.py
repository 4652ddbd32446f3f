"""Where the `creditcycles` command starts."""

import gc
import sys


def main() -> int:
    # Loading libraries is most of a short command. What they load is never garbage, so searching it is time lost.
    gc.disable()
    from creditcycles import cli

    gc.freeze()
    gc.enable()
    return cli.main()


if __name__ == "__main__":
    sys.exit(main())
