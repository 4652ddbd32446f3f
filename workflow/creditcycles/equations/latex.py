"""A file's equations in LaTeX, in the order in which their author wrote them."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import groupby

from creditcycles.equations.expressions import Call, Expression, Name, operand
from creditcycles.equations.model_file import Equation, ModelFile

_LETTERS = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi
psi omega"""
_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"


def _greek_letter(name: str) -> str:
    case = "SMALL" if name.islower() else "CAPITAL"
    spelling = name.lower().replace("lambda", "lamda")  # as Unicode spells it
    return unicodedata.lookup(f"GREEK {case} LETTER {spelling}")


_GREEK = {name: _greek_letter(name) for name in f"{_LETTERS} {_CAPITALS}".split()}
_ACCENTS = {"tilde": "\u0303", "bar": "\u0304", "overline": "\u0304", "hat": "\u0302", "underline": "\u0332"}
_COMMANDS = {
    *_GREEK,
    *_ACCENTS,
    *(f"var{name}" for name in ("epsilon", "theta", "pi", "rho", "sigma", "phi", "kappa")),
    *("widehat", "widetilde", "dot", "check", "frac", "ell", "ast", "star", "prime", "cdot"),
    *("log", "ln", "left", "right"),
    *("text", "textrm", "mathrm", "mathcal", "mathbb", "mathbf", "mathit"),
}
_COMPARISONS = {"<": "<", ">": ">", "<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne"}
_COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(5)  # how tightly each holds together


def _is_usable(tex: str) -> bool:
    """A name from a file goes onto a web page, so it may hold only symbols and the commands that style them."""
    if not re.fullmatch(r"(?:[A-Za-z0-9{}^_ ,.*+\-/()'|]|\\[A-Za-z,]){1,100}", tex):
        return False
    depths = [tex[:end].count("{") - tex[:end].count("}") for end in range(len(tex) + 1)]
    braces_match = min(depths) == 0 and depths[-1] == 0
    return braces_match and set(re.findall(r"\\([A-Za-z]+)", tex)) <= _COMMANDS


def tex_of(file: ModelFile, name: str) -> str:
    symbol = file.variables.get(name) or file.shocks.get(name) or file.parameters.get(name)
    if symbol and symbol.tex.strip() and _is_usable(symbol.tex):
        inner = symbol.tex.strip().removeprefix("{").removesuffix("}")
        return inner if _is_usable(inner) and inner.strip() else symbol.tex
    stem, _, index = (name.strip("_") or "x").partition("_")

    def word(text: str) -> str:
        if text in _GREEK:
            return rf"\{text}"
        return text if len(text) == 1 else rf"\mathrm{{{text.replace('_', ',')}}}"

    return f"{word(stem)}_{{{word(index)}}}" if index else word(stem)


def symbol_of(tex: str) -> str:
    """A TeX name as plain text, such as σ_B. It is empty where that cannot be done."""
    text = re.sub(r"\\(?:var)?([A-Za-z]+) ?", lambda found: _GREEK.get(found[1], found[0]), tex[:100])
    for command, accent in _ACCENTS.items():
        text = re.sub(rf"\\{command}\s*(?:\{{(\w)\}}|(\w))", rf"\1\2{accent}", text)
    return "" if "\\" in text else re.sub(r"[{}]", "", text)


def _joined(factors: Sequence[str]) -> str:
    return factors[0] + "".join((r" \cdot " if each[0].isdigit() else r" \, ") + each for each in factors[1:])


class _Writer:
    def __init__(self, file: ModelFile) -> None:
        self.file = file

    def name(self, name: Name) -> str:
        tex = tex_of(self.file, name.name)
        if name.name not in self.file.variables and name.name not in self.file.shocks:
            return tex
        date = f"t{name.lead:+}" if name.lead else "t"
        indexed = re.fullmatch(r"([^_^]+)_(?:\{([^{}]*)\}|(\w|\\[A-Za-z]+))", tex)
        if indexed and _is_usable(indexed[1]):
            return f"{indexed[1]}_{{{indexed[2] or indexed[3]},{date}}}"
        return f"{{{tex}}}_{{{date}}}" if re.search("[_^]", tex) else f"{tex}_{{{date}}}"

    def write(self, part: Expression, least: int = _COMPARISON) -> str:
        text, tightness = self._written(part)
        return text if tightness >= least else rf"\left({text}\right)"

    def _factors(self, factors: list[Expression], alone: int) -> str:
        return _joined([self.write(each, _PRODUCT if len(factors) > 1 else alone) for each in factors])

    def _product(self, factors: Sequence[Expression]) -> str:
        """A fraction ends with its divisors, so a*b/c*d is (a b over c) d."""
        texts = []
        above: list[Expression] = []
        for divides, group in groupby(factors, lambda each: operand(each, "over") is not None):
            run = list(group)
            if divides:
                below = [each.arguments[0] for each in run if isinstance(each, Call)]
                numerator = self._factors(above or [1.0], _SUM)
                texts.append(rf"\frac{{{numerator}}}{{{self._factors(below, _SUM)}}}")
            above = [] if divides else run
        return _joined([*texts, self._factors(above, _PRODUCT)] if above else texts)

    def _written(self, part: Expression) -> tuple[str, int]:
        if isinstance(part, Name):
            return self.name(part), _ATOM
        if not isinstance(part, Call):
            digits, _, power = f"{part:.12g}".replace("inf", r"\infty").partition("e")
            return (rf"{digits} \times 10^{{{int(power)}}}", _PRODUCT) if power else (digits, _ATOM)
        function, (first, *others) = part
        if function == "+":
            terms = [
                f"+ {self.write(each, _SUM)}" if operand(each, "minus") is None else self.write(each) for each in others
            ]
            return " ".join([self.write(first, _SUM), *terms]), _SUM
        if function == "minus":
            return f"- {self.write(first, _PRODUCT)}", _SUM
        if function == "*":
            if (negated := operand(first, "minus")) is not None:
                return f"- {self.write(Call('*', (negated, *others)), _PRODUCT)}", _SUM
            return self._product(part.arguments), _PRODUCT
        if function == "^":
            base = self.write(first, _ATOM)
            if "^" in base:
                base = f"{{{base}}}"
            return f"{base}^{{{self.write(others[0])}}}", _POWER
        if function in _COMPARISONS:
            return f"{self.write(first, _SUM)} {_COMPARISONS[function]} {self.write(others[0], _SUM)}", _COMPARISON
        return self._function(function, first, others)

    def _function(self, function: str, first: Expression, others: list[Expression]) -> tuple[str, int]:
        if function == "expectation":
            return rf"E_{{t{first:+g}}}\left[{self.write(others[0])}\right]", _ATOM
        if function == "steady_state":
            undated = tex_of(self.file, first.name) if isinstance(first, Name) else self.write(first)
            return rf"\overline{{{undated}}}", _ATOM
        inside = ", ".join(map(self.write, [first, *others]))
        forms = {
            "sqrt": rf"\sqrt{{{inside}}}",
            "abs": rf"\left|{inside}\right|",
            "diff": rf"\Delta\left({inside}\right)",
        }
        return forms.get(function, rf"\mathrm{{{function}}}\left({inside}\right)"), _POWER

    def equation(self, equation: Equation) -> str:
        left = self.write(equation.left, _SUM)
        right = self.write(equation.right, _SUM)
        bounds = equation.bounds
        if bounds is None:
            return f"{left} = {right}"
        variable = self.name(Name(bounds.variable))
        if bounds.upper is None and bounds.lower is not None:
            return rf"{left} \ge {right} \quad \perp \quad {variable} \ge {self.write(bounds.lower)}"
        assert bounds.upper is not None
        below_upper = rf"{variable} \le {self.write(bounds.upper)}"
        if bounds.lower is None:
            return rf"{left} \le {right} \quad \perp \quad {below_upper}"
        return rf"{left} = {right} \quad \perp \quad {self.write(bounds.lower)} \le {below_upper}"


def equations_of(file: ModelFile) -> dict[str, str]:
    """By title. As in Dynare, each holds in expectation."""
    writer = _Writer(file)
    written = {}
    for number, equation in enumerate(file.equations, 1):
        marks = [f"{tag} {equation.tags[tag]}".strip() for tag in ("bind", "relax", "static") if tag in equation.tags]
        title = ", ".join([equation.title[0].upper() + equation.title[1:], *marks])
        written[f"{title} ({number})" if title in written else title] = writer.equation(equation)
    for name, value in file.shorthands.items():
        written[f"Definition of {name}"] = rf"{tex_of(file, name)} \equiv {writer.write(value)}"
    return written
