"""Names and keys in words, for titles and captions. It needs no results, so planning a run can use it."""

import re

_LONGEST_TITLE = 60
# The meaning of a solver's key starts with the methods that read it, which a title leaves out.
_METHODS_OF_A_KEY = re.compile(r"^(([a-z_]+, )*[a-z_]+: )+")
_IDENTIFIER = re.compile(r"[A-Za-z][A-Za-z0-9_.-]*")


def capital(text: str) -> str:
    """A word gets a capital. A symbol such as q or σ, or a formula, keeps its case."""
    starts_with_a_word = text[:1].isascii() and text[1:2].isalpha() and not re.match(r"\w+\(", text)
    return text[:1].upper() + text[1:] if starts_with_a_word else text


def within_a_sentence(title: str) -> str:
    """Without the capital of its first word, unless that is an abbreviation such as LTV."""
    return title[:1].lower() + title[1:] if title[:1].isascii() and title[1:2].islower() else title


def in_words(name: object) -> str:
    """Such as "First order" for first_order. What is in words already stays as it is."""
    text = str(name)
    return capital(text.replace("_", " ")) if _IDENTIFIER.fullmatch(text) else text


def key_in_words(name: str, meaning: str, symbol: str, *, takes_words: bool) -> str:
    """The first words of a key's meaning, and its symbol."""
    words = re.split(r"[;,:(]", _METHODS_OF_A_KEY.sub("", meaning))[0].strip()
    if len(words) > _LONGEST_TITLE or takes_words:
        words = in_words(name)
    # A parameter with no long name is known by its symbol alone.
    if words == name:
        return symbol or name
    title = capital(words)
    if symbol not in ("", name) and symbol not in words.split():
        title += f" {symbol}"
    return title
