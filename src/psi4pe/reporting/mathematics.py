"""The symbols in our own labels, as the mathematics that both LaTeX and matplotlib set."""

import re
import unicodedata
from collections.abc import Iterator

# Those of the other Greek letters look like Latin ones, and have no commands.
_GREEK = "αβγδεζηθικλμνξπρστφχψωΓΔΘΛΠΣΦΨΩ"


def _command(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return "\\" + (name.capitalize() if letter.isupper() else name.lower())


_SYMBOLS = {
    "M☉": r"M_\odot",
    "χeff": r"\chi_\mathrm{eff}",
    "χp": r"\chi_\mathrm{p}",
    "θ_JN": r"\theta_{JN}",
    "ln L max": r"\ln\mathcal{L}_\mathrm{max}",
    "ln B": r"\ln\mathcal{B}",
    "ln L": r"\ln\mathcal{L}",
    "ψ4": r"\psi_4",
    "Ψ4": r"\Psi_4",
    "δ²h": r"\delta^2h",
    "Mω0": r"M\omega_0",
    "ω1/μ": r"\omega_1/\mu",
    "ω2/μ": r"\omega_2/\mu",
    "1e-13 eV": r"10^{-13}\,\mathrm{eV}",
    **{letter: _command(letter) for letter in _GREEK},
}


def _pattern(symbol: str) -> str:
    """A symbol that starts or ends with a Latin letter or a digit must not be part of a longer word."""
    before = "(?<![A-Za-z0-9])" if re.match("[A-Za-z0-9]", symbol) else ""
    after = "(?![A-Za-z0-9])" if re.match("[A-Za-z0-9]", symbol[-1]) else ""
    return before + re.escape(symbol) + after


_ANY = re.compile(f"({'|'.join(map(_pattern, _SYMBOLS))})")


def pieces(text: str) -> Iterator[tuple[str, str]]:
    """Yield the parts of a text in order, each with its mathematics between dollar signs, or else with nothing."""
    for number, part in enumerate(_ANY.split(text)):
        yield part, f"${_SYMBOLS[part]}$" if number % 2 else ""


def for_matplotlib(text: str) -> str | None:
    """Return a label with its symbols as mathematics, or None if it has none, or has signs that could be misread."""
    if "$" in text or "\\" in text or not _ANY.search(text):
        return None
    return "".join(mathematics or part for part, mathematics in pieces(text)).replace("$$", " ")
