"""The signs that follow a weak black-hole result, and whatever is derived from it, wherever they are shown."""

from collections.abc import Iterable

from psi4pe.inference.run import Run

_SIGNS = {"few-draws": "†", "not-converged": "‡"}
_MEANINGS = {"†": "rests on under 100 effective draws", "‡": "the black-hole baseline did not converge"}


def words(text: str) -> str:
    """The marks in ``text``, spelt out for files that programs read."""
    return "; ".join(meaning for sign, meaning in _MEANINGS.items() if sign in text)


def caveat(*runs: Run) -> str:
    checks = {finding.split(":")[0] for run in runs for finding in run.info["findings"]}
    return words("".join(sign for check, sign in _SIGNS.items() if check in checks))


def signs(text: str) -> str:
    """The marks that a caveat stands for, to follow a number."""
    found = "".join(sign for sign, meaning in _MEANINGS.items() if meaning in text)
    return found and f" {found}"


def legend(caveats: Iterable[str]) -> list[str]:
    used = " ".join(caveats)
    return [f"{sign} {meaning.capitalize()}." for sign, meaning in _MEANINGS.items() if meaning in used]
