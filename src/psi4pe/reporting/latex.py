"""Text for LaTeX, in which a user's words stay words, and about how wide it is. It needs no package."""

import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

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
# In points. A wider word may be broken after a separator, or failing that anywhere.
_WIDEST_WORD = 90.0
_INTERVAL = re.compile(r" \(\+([\d.]+) −([\d.]+)\)| ?\+([\d.]+)/−([\d.]+)")
# No character of each kind is wider than this in Computer Modern at 8 pt, in points.
_WIDTHS = (("il.,:;!'[]| ", 2.9), ("fjrt()-sIz", 3.4), ("MWmw%&@…—", 8.8), ("0123456789aceog/*$", 4.3))


class _Atom(NamedTuple):
    """A character, a symbol or an interval."""

    text: str
    source: str  # in LaTeX
    points: float


def _character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    if (character.isascii() and character.isprintable()) or character in _KNOWN or character.lower() in _ACCENTED:
        return character
    return f"(U+{ord(character):04X})"


def _character_width(character: str) -> float:
    for kind, points in _WIDTHS:
        if character in kind:
            return points
    if character.islower():
        return 5.6 if not character.isascii() else 4.8
    return 7.0


def _estimated(spelt: str) -> float:
    return sum(map(_character_width, spelt))


def _symbols_and_characters(text: str) -> Iterator[_Atom]:
    for part, symbol in mathematics.pieces(text):
        if symbol:
            yield _Atom(part, symbol, _estimated(part) + 3.0)
            continue
        for character in part:
            source = _character(character)
            yield _Atom(character, source, _estimated(character if character in _ESCAPES else source))


def _atoms(text: str) -> Iterator[_Atom]:
    text = unicodedata.normalize("NFC", text)
    done = 0
    for interval in _INTERVAL.finditer(text):
        yield from _symbols_and_characters(text[done : interval.start()])
        above, below = filter(None, interval.groups())
        gap = "" if interval[1] else r"\,"
        yield _Atom(interval[0], f"${gap}^{{+{above}}}_{{-{below}}}$", _estimated("+" + max(above, below, key=len)))
        done = interval.end()
    yield from _symbols_and_characters(text[done:])


def _points(atoms: Iterable[_Atom]) -> float:
    return sum(atom.points for atom in atoms)


def _divided(word: list[_Atom]) -> list[list[_Atom]]:
    if _points(word) <= _WIDEST_WORD:
        return [word]
    parts = [word[:1]]
    for before, atom in itertools.pairwise(word):
        is_full = _points(parts[-1]) + atom.points > _WIDEST_WORD
        if atom.text != " " and (is_full or before.text in "_/-"):
            parts.append([])
        parts[-1].append(atom)
    return parts


def _words(text: str) -> list[list[_Atom]]:
    spaced: list[list[_Atom]] = []
    for atom in _atoms(text):
        if not spaced or (spaced[-1][-1].text == " " and atom.text != " "):
            spaced.append([])
        spaced[-1].append(atom)
    return [part for word in spaced for part in _divided(word)]


def words(text: str) -> list[str]:
    """Return the parts of a text that no line break may divide, each with any space that follows it."""
    return ["".join(atom.text for atom in word) for word in _words(text)]


def escaped(text: str) -> str:
    """Return one line as LaTeX, with our symbols as mathematics and an interval as a superscript and a subscript."""
    sources = ["".join(atom.source for atom in word) for word in _words(text)]
    return "".join(word if word.endswith(" ") else word + _BREAK for word in sources).removesuffix(_BREAK)


def width(text: str) -> float:
    """Return at least the width of one line at 8 pt, in points."""
    return _points(_atoms(text))
