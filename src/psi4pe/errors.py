"""The one exception and the one warning that users are meant to see."""

import difflib
import logging
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Something the user supplied cannot be used; the message says what, where and why."""


class PlausibilityWarning(UserWarning):
    """The input is readable but looks wrong. The message starts with the check's name."""


def warn_all(findings: Iterable[str]) -> None:
    for finding in findings:
        warnings.warn(finding, PlausibilityWarning, stacklevel=2)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The closest known word as a question, or else the list of known words."""
    names = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), names, n=1)
    if close:
        return f"Did you mean '{names[close[0]]}'?"
    shown = list(names.values())
    return f"Choose from: {', '.join(shown[:24])}{', ...' if len(shown) > 24 else ''}."


@contextmanager
def concerning(subject: object) -> Iterator[None]:
    """Put ``subject`` in front of any InputError raised inside, unless it starts with that already."""
    try:
        yield
    except InputError as error:
        if str(error).startswith((f"{subject}:", f"{subject},")):
            raise
        raise InputError(f"{subject}: {error}") from None


@contextmanager
def plain_messages() -> Iterator[None]:
    """Show users' mistakes as one message and exit status 1, with no traceback."""
    logger = logging.getLogger("psi4pe")
    logger.addHandler(logging.StreamHandler())
    logger.setLevel(logging.INFO)
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    try:
        yield
    except InputError as error:
        sys.exit(f"error: {error}")
    except OSError as error:
        sys.exit(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
