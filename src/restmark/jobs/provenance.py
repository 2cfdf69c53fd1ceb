"""Record what a run was made with."""

from pathlib import Path
from typing import Any

from restmark.io.storage import write_document


def run(document: Path, provenance: dict[str, Any]) -> None:
    """Write provenance.json."""
    write_document(document, "provenance", provenance)
