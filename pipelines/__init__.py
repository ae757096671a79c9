"""Files in and out, and the Prefect flows."""

from railweave.pipelines.ingest.case import read_case
from railweave.pipelines.ingest.problems import CaseError

__all__ = ["CaseError", "read_case"]
