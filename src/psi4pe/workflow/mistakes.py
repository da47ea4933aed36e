"""Users' mistakes, shown plainly from inside Snakemake."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

from psi4pe.errors import InputError, suggestion

T = TypeVar("T")


@contextmanager
def stop_on_mistake() -> Iterator[None]:
    """Snakemake wraps whatever an input function raises in a traceback, so this ends the process.

    It happens while the graph is being built, before any lock is taken.
    """
    try:
        yield
    except InputError as error:
        print(f"error: {error}", file=sys.stderr, flush=True)
        os._exit(1)


class Known(dict[str, T]):
    """Things by the name that they have in paths. Asking for any other is a mistyped target."""

    def __init__(self, kind: str, *content: dict[str, T]):
        super().__init__(*content)
        self._kind = kind

    @stop_on_mistake()
    def __missing__(self, name: str) -> T:
        raise InputError(f"there is no {self._kind} '{name}'. {suggestion(name, self)}")
