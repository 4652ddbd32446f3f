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


def _character(character: str) -> str:
    """A character that LaTeX lacks loses its accent, or else is named by its code point."""
    if character in _COMMANDS:
        return _COMMANDS[character] if character in "&%$#_{}" else f"{{{_COMMANDS[character]}}}"
    if character.isspace():
        return " "
    if character.isascii() and character.isprintable():
        return character
    parts = "".join(each for each in unicodedata.normalize("NFKD", character) if not unicodedata.combining(each))
    return "".join(map(_character, parts)) if parts not in ("", character) else f"{{[U+{ord(character):04X}]}}"


def escape(text: str) -> str:
    """Text that prints as it reads, with Greek letters, their accents and their subscripts as mathematics."""

    def piece(match: re.Match[str]) -> str:
        base, accent, subscript = match.groups()
        is_greek = "Α" <= base <= "ω"
        if not (is_greek or (accent and base.isascii() and base.isalpha())):
            return "".join(map(_character, match[0]))
        symbol = f"\\{_ACCENTS[accent]}{{{_character(base)}}}" if accent else _character(base)
        return f"${symbol}_{{{subscript[1:]}}}$" if subscript else f"${symbol}$"

    return re.sub(
        rf"(.)([{''.join(_ACCENTS)}])?(_[A-Za-z0-9]+)?", piece, unicodedata.normalize("NFC", text), flags=re.S
    )
