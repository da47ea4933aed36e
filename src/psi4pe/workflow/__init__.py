"""What rules may ask: a study as lists, its settings, and a checksum of a step's code. No paths, and no graph."""

from psi4pe.steps.checksums import as_text
from psi4pe.workflow.inputs import in_batches
from psi4pe.workflow.studies import code_of, open_studies

__all__ = ["as_text", "code_of", "in_batches", "open_studies"]
