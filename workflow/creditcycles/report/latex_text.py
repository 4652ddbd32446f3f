"""Plain text as LaTeX that needs no package."""

import re
import unicodedata

from pylatexenc.latexencode import get_builtin_uni2latex_dict

# pylatexenc knows the commands of many packages. LaTeX itself has those of Latin and Greek letters, punctuation and
# currencies, but for a few, and the common mathematical signs.
_IN_LATEX_ITSELF = re.compile(
    "(?![«»ÐÞðþĄąĐđĘęĮįŉŊŋŲųΐ‑‚„‵‹›])[ -žΑ-ώϑϕϖϱϵ‐-₱←-↙⇐-⇕ℓ∀∂∃∆-∊∏∑−∓∗∘√∝∞∧-∫∼≃≈≠≡≤≥≪≫⊂⊃⊆⊇⊕⊗⊥⋅]"
)
_COMMANDS = {
    chr(code): text for code, text in get_builtin_uni2latex_dict().items() if _IN_LATEX_ITSELF.match(chr(code))
}
# After the \\ that ends a row, a bracket or a star would be taken for its argument.
_COMMANDS |= {"[": "[", "]": "]", "*": "*", "|": r"\textbar"}
_ACCENTS = {"\u0303": "tilde", "\u0304": "bar", "\u0302": "hat", "\u0332": "underline"}
_ESCAPED_BY_A_BACKSLASH = "&%$#_{}"  # their commands need no braces around them
_OPENING_QUOTE = re.compile(r"(?<![^\s(])'(?=\w)")  # which LaTeX would print as a closing one
# A character, with any accent and subscript that follow it.
_SYMBOL = re.compile(rf"(.)([{''.join(_ACCENTS)}])?(_[A-Za-z0-9]+)?", re.DOTALL)


def _character(character: str) -> str:
    """A character that LaTeX lacks loses its accent, or else is named by its code point."""
    if character in _COMMANDS:
        command = _COMMANDS[character]
        return command if character in _ESCAPED_BY_A_BACKSLASH else f"{{{command}}}"
    if character.isspace():
        return " "
    if character.isascii() and character.isprintable():
        return character
    decomposed = unicodedata.normalize("NFKD", character)
    unaccented = "".join(each for each in decomposed if not unicodedata.combining(each))
    if unaccented in ("", character):
        return f"{{[U+{ord(character):04X}]}}"
    return "".join(map(_character, unaccented))


def _symbol(match: re.Match[str]) -> str:
    base, accent, subscript = match.groups()
    is_greek = "Α" <= base <= "ω"
    is_an_accented_letter = accent and base.isascii() and base.isalpha()
    if not (is_greek or is_an_accented_letter):
        return "".join(map(_character, match[0]))
    symbol = _character(base)
    if accent:
        symbol = f"\\{_ACCENTS[accent]}{{{symbol}}}"
    if subscript:
        symbol += f"_{{{subscript[1:]}}}"
    return f"${symbol}$"


def escape(text: str) -> str:
    """Text that prints as it reads, with Greek letters, their accents and their subscripts as mathematics."""
    text = _OPENING_QUOTE.sub("‘", unicodedata.normalize("NFC", text))
    return _SYMBOL.sub(_symbol, text)
