"""Text for LaTeX, in which a user's words stay words, and about how wide it is. It needs no package."""

import re
import unicodedata

from psi4pe.reporting import mathematics

_ESCAPES = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "±": r"$\pm$",
    "−": "$-$",
    "×": r"$\times$",
    "²": "$^2$",
    "☉": r"$_\odot$",
    "≥": r"$\geq$",
    "≤": r"$\leq$",
    "≈": r"$\approx$",
    "°": r"$^\circ$",
    "†": r"\dag{}",
    "‡": r"\ddag{}",
    "§": r"\S{}",
    "…": r"\dots{}",
}
# pdflatex sets these as they are, and any Latin letter with one of these accents.
_KNOWN = "ßæÆœŒøØłŁ–—‘’“”"
_ACCENTED = "àáâãäåçèéêëìíîïñòóôõöùúûüýÿćčďěńňőřśšťůűźżžğş"
_BREAK = r"\hspace{0pt}"
# A longer word may be broken after a separator, or failing that after every so many characters.
_LONGEST_WORD = 16
_INTERVAL = re.compile(r" \(\+([\d.]+) −([\d.]+)\)| ?\+([\d.]+)/−([\d.]+)")
# No character of each kind is wider than this in Computer Modern at 8 pt, in points.
_WIDTHS = (("il.,:;!'[]| ", 2.9), ("fjrt()-sIz", 3.4), ("MWmw%&@…—", 8.8), ("0123456789aceog/*$", 4.3))


def _character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    if (character.isascii() and character.isprintable()) or character in _KNOWN or character.lower() in _ACCENTED:
        return character
    return f"(U+{ord(character):04X})"


def words(text: str) -> list[str]:
    """Return the parts of a text that no line break may divide, each with any space that follows it."""
    found = []
    for word in re.findall(r"\S+\s*", text):
        if len(word.strip()) <= _LONGEST_WORD and word.isascii():
            found.append(word)
            continue
        for part in re.findall(r"[^_/-]*[_/-]+\s*|[^_/-]+", word):
            size = _LONGEST_WORD if "(U+" not in "".join(map(_character, part)) or width(part) < 100 else 2
            found += [part[first : first + size] for first in range(0, len(part), size)]
    return found


def _plain(text: str) -> str:
    escaped = ["".join(map(_character, word)) for word in words(text)]
    joined = "".join(word if word.endswith(" ") else word + _BREAK for word in escaped).removesuffix(_BREAK)
    return text[: len(text) - len(text.lstrip())] + joined


def _with_symbols(text: str) -> str:
    return "".join(symbol or _plain(part) for part, symbol in mathematics.pieces(text))


def escaped(text: str) -> str:
    """Return one line as LaTeX, with our symbols as mathematics and an interval as a superscript and a subscript."""
    text = unicodedata.normalize("NFC", text)
    parts = []
    done = 0
    for interval in _INTERVAL.finditer(text):
        above, below = filter(None, interval.groups())
        gap = "" if interval[1] else r"\,"
        parts += [_with_symbols(text[done : interval.start()]), f"${gap}^{{+{above}}}_{{-{below}}}$"]
        done = interval.end()
    return "".join([*parts, _with_symbols(text[done:])])


def _character_width(character: str) -> float:
    for kind, points in _WIDTHS:
        if character in kind:
            return points
    if character.islower():
        return 5.6 if not character.isascii() else 4.8
    return 7.0


def width(text: str) -> float:
    """Return at least the width of one line at 8 pt, in points."""

    def script(interval: re.Match[str]) -> str:
        return "+" + max(filter(None, interval.groups()), key=len)

    total = 0.0
    for part, symbol in mathematics.pieces(_INTERVAL.sub(script, text)):
        spelt = part if symbol else "".join(each if each in _ESCAPES else _character(each) for each in part)
        total += sum(map(_character_width, spelt)) + (3.0 if symbol else 0.0)
    return total
