"""A job: one call of a library function, and the fingerprint of all that its result depends on."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from psi4pe.plumbing.provenance import code_digest, digest


class Made(type(Path())):  # type: ignore[misc]
    """The output of another job. Passing one as an argument makes it an input."""


@dataclass(frozen=True)
class Job:
    function: str  # "module:name" below psi4pe; it is called with the output's path first
    output: Made
    arguments: dict[str, Any]
    # Digests of the user's files that the job reads, computed only when asked for.
    files: Callable[[], list[str]] = list
    needs: tuple[Made, ...] = ()  # inputs that are not arguments
    waits_for: tuple[Made, ...] = ()  # must come first, but a new one makes nothing stale
    options: dict[str, Any] = field(default_factory=dict)  # arguments that cannot change the result
    minutes: int = 20  # the run time asked for at the first attempt

    @property
    def module(self) -> str:
        return "psi4pe." + self.function.split(":")[0]

    @property
    def inputs(self) -> list[str]:
        return list(dict.fromkeys(str(made) for made in (*_made_in(self.arguments), *self.needs)))

    def fingerprint(self) -> str:
        """Snakemake reruns a job when this changes. Moving the whole workflow does not change it."""
        settings = json.dumps(self.arguments, sort_keys=True, default=_plain, ensure_ascii=False)
        settings = digest(self.function, settings.replace(f'"{Path.cwd()}/', '"'))
        return f"settings:{settings},files:{digest(self.files())},code:{code_digest(self.module)}"


def _plain(value: Any) -> Any:
    return value.model_dump(mode="json") if hasattr(value, "model_dump") else str(value)


def _made_in(value: Any) -> Iterator[Made]:
    if isinstance(value, Made):
        yield value
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _made_in(item)
