"""What is expected, when a `max` or a `min` holds a lead.

An equation holds in expectation as a whole, so y = β·max(z(+1), a) is about the mean of the max. But a constraint binds
or not today. So in min(a, b) = 0 it is each side that is expected, and likewise in i = max(0, pi(+1)), which is
min(i, i − pi(+1)) = 0 in other words. Such a kink "stands alone": only what is known today is added to it.
"""

from collections.abc import Iterator

from creditcycles.equations.constraints import as_text, in_plain_units, is_kink, pairs_in
from creditcycles.equations.expressions import Call, Expression, walk
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import one_period
from creditcycles.equations.recursive.expectations import looks_ahead


def passes_expectation_on(part: Call) -> bool:
    """Whether the arguments of a part that stands alone do so too."""
    if part.function in ("+", "minus"):
        return sum(map(looks_ahead, part.arguments)) == 1
    return is_kink(part)


def _lone_kinks(part: Expression) -> Iterator[Call]:
    if isinstance(part, Call) and passes_expectation_on(part):
        if is_kink(part):
            yield part
        for argument in part.arguments:
            yield from _lone_kinks(argument)


def ambiguities(file: ModelFile) -> Iterator[str]:
    """A sentence on each kink with a lead that its author may have meant in the other way."""
    system = one_period(file)
    for row in range(len(file.variables)):
        residual = in_plain_units(system, row)
        pairs = set(pairs_in(residual))
        alone = set(_lone_kinks(residual))
        for kink in dict.fromkeys(each for each in walk(residual) if is_kink(each) and looks_ahead(each)):
            assert isinstance(kink, Call)
            if kink in pairs:
                continue
            of_means = f"the {kink.function} of the expected values"
            mean_of = f"the expected value of the {kink.function}"
            if kink in alone:
                reading = f"{of_means}, since it stands alone. Multiplied by anything, even one, it would be {mean_of}"
            else:
                reading = f"{mean_of}. Standing alone on one side of the equation, it would be {of_means}"
            yield (
                f"In {system.titles[row]}, {as_text(kink)} is read as {reading}. "
                f"To say which you mean, use a variable: w = x(+1) and then {kink.function}(w, a) for {of_means}, "
                f"or w = {kink.function}(x, a) and then w(+1) for {mean_of}."
            )
