"""``psi4pe init``: a ready workflow in a folder of the user's."""

from pathlib import Path

from psi4pe.errors import InputError
from psi4pe.plumbing import scaffold
from psi4pe.plumbing.files import write_bytes, write_json


def init(folder: Path) -> None:
    files = scaffold.contents("Snakefile", "config", "profiles", "slurm", "workflow", "results/reference")
    present = [name for name in files if (folder / name).exists()]
    changed = [str(folder / name) for name in present if (folder / name).read_bytes() != files[name]]
    if changed:
        raise InputError(
            f"{', '.join(changed[:5])} would be overwritten, so nothing was written. Choose another folder, "
            "or bring this one's rules up to date with psi4pe upgrade."
        )
    for name in files.keys() - present:
        write_bytes(folder / name, files[name])
    record_rules(folder)
    print(f"Wrote a workflow to {folder}. Go there and run snakemake to build the demo.")


def record_rules(folder: Path) -> None:
    """So that an upgrade can tell psi4pe's text from the user's."""
    stamps = {name: [scaffold.stamp(content)] for name, content in scaffold.contents("Snakefile", "workflow").items()}
    write_json(folder / scaffold.RECORD, {"format_version": 1, "files": stamps})
