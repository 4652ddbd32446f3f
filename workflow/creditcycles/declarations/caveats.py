"""A warning on a result, and which results it concerns.

A dataset's `warning` attribute has one line for each, and a line ends by naming the results that it affects. A name may
have a wildcard, as `mean_*`, or pick one label, as `irf(theta)` does one shock.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from functools import cache
from typing import NamedTuple

from creditcycles.words import NUMBER

EVERY_RESULT = ("*",)
# The attribute of a simulation whose random results rest on an assumed variance, which its main results do not.
ASSUMPTION = "assumption"
_AFFECTS = " Affects: "
_ALL = "all results"


def _overlap(first: str, second: str) -> bool:
    name, _, label = first.partition("(")
    other, _, other_label = second.partition("(")
    same_label = not label or not other_label or label == other_label
    return same_label and (fnmatchcase(name, other) or fnmatchcase(other, name))


@cache  # asked for each point of a sweep
def _any_overlap(affected: tuple[str, ...], results: tuple[str, ...]) -> bool:
    return any(_overlap(name, result) for name in affected for result in results)


class Caveat(NamedTuple):
    text: str
    affects: tuple[str, ...] = EVERY_RESULT

    def __str__(self) -> str:
        names = _ALL if self.affects == EVERY_RESULT else ", ".join(self.affects)
        return f"{' '.join(self.text.splitlines())}{_AFFECTS}{names}."

    def concerns(self, results: Iterable[str]) -> bool:
        return _any_overlap(self.affects, tuple(results))

    @property
    def kind(self) -> str:
        """Two warnings are alike if their first sentences differ only in numbers."""
        return NUMBER.sub("#", self.text.partition(". ")[0])


def caveat(text: str, *affects: str) -> str:
    """A line for the `warnings` of `dataset`.

    Args:
        text: What is wrong and what to do about it, in a sentence or two.
        *affects: The results that it concerns. With none, it concerns them all.

    Returns:
        The line, as a result's `warning` attribute holds it.

    >>> caveat("The grid is coarse.", "mean_*", "irf(tfp)")
    'The grid is coarse. Affects: mean_*, irf(tfp).'
    """
    return str(Caveat(text, affects or EVERY_RESULT))


def names_its_results(line: str) -> bool:
    return _AFFECTS in line


def parse(warning: str, results: Sequence[str] = EVERY_RESULT) -> list[Caveat]:
    """The lines of a warning that concern any of these results."""
    found = []
    for line in filter(None, warning.splitlines()):
        text, names = line.rsplit(_AFFECTS, 1) if names_its_results(line) else (line, _ALL)
        names = names.removesuffix(".")
        found.append(Caveat(text, EVERY_RESULT if names == _ALL else tuple(names.split(", "))))
    return [each for each in found if each.concerns(results)]


def joined(caveats: Iterable[Caveat]) -> str:
    return "\n".join(dict.fromkeys(map(str, caveats)))


def once_each(cases: Mapping[str, Iterable[Caveat]]) -> Iterator[tuple[str, Caveat]]:
    """Each kind of warning once, with the cases that have it in words. Its numbers are the first case's."""
    kinds: dict[str, dict[str, Caveat]] = {}
    for case, caveats in cases.items():
        for each in caveats:
            kinds.setdefault(each.kind, {}).setdefault(case, each)
    for alike in kinds.values():
        first, *others = alike
        if len(set(alike.values())) == 1:
            yield ", ".join(alike), alike[first]
        else:
            yield f"{first} (and likewise {', '.join(others)})", alike[first]
