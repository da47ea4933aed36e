"""A run's rows, gathered from its files and joined across its restarts, with what was odd about them."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from psi4pe.errors import Finding, InputError, concerning
from psi4pe.plumbing.arrays import Real
from psi4pe.plumbing.columns import NoRows
from psi4pe.readers import restarts
from psi4pe.readers.listing import Listing
from psi4pe.waveforms.modes import Index

_RESTART_MISMATCH = 0.2
Pieces = dict[Index, dict[Path, Real]]


def gathered(listings: Sequence[Listing], radius: float, modes: set[Index]) -> tuple[Pieces, list[Finding]]:
    """A file with no rows is skipped if another has its modes."""
    pieces: Pieces = {index: {} for index in sorted(modes)}
    empty = list[Path]()
    errors = dict[Index, InputError]()
    for listing in sorted(listings, key=lambda listing: listing.restart):
        wanted = [index for index in listing.contents.get(radius, ()) if index in modes]
        if wanted:
            empty += listing.empty_restarts
            try:
                found = {index: rows for index, rows in listing.read(radius, wanted).items() if len(rows)}
            except NoRows as error:
                found = {}
                errors = errors | dict.fromkeys(wanted, error)
            empty += [listing.file] * (len(found) < len(wanted))
            for index, rows in found.items():
                earlier = pieces[index].get(listing.file)
                pieces[index][listing.file] = rows if earlier is None else np.concatenate([earlier, rows])
    for index in (index for index in pieces if not pieces[index]):
        raise errors.get(index) or InputError(f"mode {index}: it has no samples.")
    names = list(dict.fromkeys(map(str, empty)))
    others = f", and {len(names) - 1} more like it," * (len(names) > 1)
    return pieces, [Finding("empty-restart", f"{name}{others} holds no rows and was skipped.") for name in names[:1]]


def _loudness(pieces: Mapping[Path, Real]) -> float:
    sizes = np.concatenate([np.abs(rows[:, 1:]).max(axis=1) for rows in pieces.values()])
    return float(np.quantile(np.nan_to_num(sizes, posinf=0), 0.9))


def joined(pieces: Pieces, scale: float) -> tuple[dict[Index, Real], list[Finding], list[str]]:
    """Rows, findings and causes. The loudest mode decides for all, since faint ones never repeat closely."""

    loudness = {index: _loudness(own) for index, own in pieces.items()}
    loudest = max(loudness, key=lambda index: loudness[index])
    leader = (2, 2) if loudness.get((2, 2), 0) > 0.1 * loudness[loudest] else loudest
    with concerning(f"mode {leader}"):
        parts = list(pieces[leader].values())
        shorts = restarts.short_restarts(parts)
    whole = {}
    findings = []
    causes = []
    for index, own in pieces.items():
        with concerning(f"mode {index}"):
            whole[index] = restarts.join(list(own.values()), [short for short in shorts if short.agrees])
    for short in [short for short in shorts if not short.made_up_for][:3]:
        text = (
            f"a restart from t = {short.start * scale:g} M stops at {short.end * scale:g} M, though the run before "
            f"it reached {short.reach * scale:g} M. They {'agree' if short.agrees else 'differ'} where they overlap, "
            f"so the rest of that run is {'kept' if short.agrees else 'left out; to use it, remove the restart'}"
        )
        findings.append(Finding("short-restart", f"{text}."))
        causes += [text] * (not short.agrees)
    overlap = sum(map(len, parts)) > len(whole[leader])
    if overlap and (change := restarts.disagreement(parts, whole[leader])) >= _RESTART_MISMATCH:
        findings.append(
            Finding(
                "restarts-disagree",
                f"where restarts overlap, mode {leader} differs by {change:.0%} of its peak, and the "
                "later one was kept. Are they really one run?",
            )
        )
    return whole, findings, causes


def span(pieces: Mapping[Path, Real]) -> tuple[Path, Path]:
    return min(pieces, key=lambda file: pieces[file][0, 0]), max(pieces, key=lambda file: pieces[file][-1, 0])
