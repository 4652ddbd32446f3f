"""The `creditcycles` command."""

import codecs
import importlib
import io
import os
import sys
from collections.abc import Sequence

from creditcycles.cli.parser import parser_of_commands
from creditcycles.errors import NoEquilibrium, Reason, UserError


def _print_any_letter() -> None:
    """Names and units have Greek letters. An ASCII locale is mostly one that nobody set, so it gets UTF-8."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_ascii = codecs.lookup(stream.encoding).name == "ascii"
            stream.reconfigure(encoding="utf-8" if is_ascii else stream.encoding, errors="backslashreplace")


def main(argv: Sequence[str] | None = None) -> int:
    _print_any_letter()
    parser = parser_of_commands()
    # argparse ends a list of words at the first option, as in `solve cao_alvira --verbose ltv=0.4`.
    arguments, rest = parser.parse_known_args(argv)
    if rest and "words" in arguments and not any(word.startswith("-") for word in rest):
        arguments.words += rest
    elif rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    module, function = arguments.action.split(":")
    action = getattr(importlib.import_module(f"creditcycles.cli.{module}"), function)
    try:
        action(arguments)
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (UserError, OSError) as error:
        is_economic = isinstance(error, NoEquilibrium) and error.reason != Reason.EQUATIONS_NOT_MET
        print(f"{'No equilibrium.' if is_economic else 'Error:'} {error}", file=sys.stderr)
        return 1
    return 0
