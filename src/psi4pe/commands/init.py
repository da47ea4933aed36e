"""``psi4pe init``: a ready workflow in a folder of the user's."""

import shutil
from pathlib import Path

from psi4pe.errors import InputError
from psi4pe.plumbing.files import atomic

_PARTS = ("Snakefile", "config", "profiles", "slurm", "workflow", "results/reference")


def init(folder: Path) -> None:
    package = Path(__file__).parent.parent
    # A wheel carries the files inside the package; a checkout has them at its top.
    origin = package / "scaffold" if (package / "scaffold").is_dir() else package.parent.parent
    files = [file for part in _PARTS for file in (origin / part, *(origin / part).rglob("*")) if file.is_file()]
    targets = {file: folder / file.relative_to(origin) for file in files}
    changed = [
        str(target) for file, target in targets.items() if target.exists() and target.read_bytes() != file.read_bytes()
    ]
    if changed:
        raise InputError(
            f"{', '.join(changed[:5])} would be overwritten, so nothing was written. Choose another folder."
        )
    for file, target in targets.items():
        if not target.exists():
            with atomic(target) as scratch:
                shutil.copyfile(file, scratch)
    print(f"Wrote a workflow to {folder}. Go there and run snakemake to build the demo.")
