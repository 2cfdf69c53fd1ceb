"""What reading a participants table gives."""

import hashlib
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Entry:
    """One recording of one person.

    `key` names the recording's results folder. `path` is None where no recording was found, and
    `file` is its name for the user. `row` is as a spreadsheet shows it, or 0 in a BIDS root
    without a table. An entry with a `problem` is excluded; `group` is "" where it is unknown.
    `covariates` has `age`, `sex`, `site` and `severity`, then other columns under their headers.
    """

    participant_id: str
    group: str
    key: str
    path: Path | None
    file: str
    row: int
    problem: str | None
    covariates: dict[str, str]


@dataclass(frozen=True)
class Cohort:
    """Entries by id and file; groups with the controls first; notes on what was assumed."""

    entries: tuple[Entry, ...]
    groups: tuple[str, ...]
    control_group: str | None
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Located:
    """A recording's path from the data folder, or why there is none."""

    file: str
    problem: str | None = None


def recording_key(participant_id: str, file: str) -> str:
    """Return a name that is safe as a folder and as a wildcard, such as "S10W1-3fa85f6457".

    The digest keeps apart ids that differ only in case or in letters that the name drops.
    """
    latin = unicodedata.normalize("NFKD", participant_id).encode("ascii", "ignore").decode()
    readable = re.sub(r"[^A-Za-z0-9_-]+", "_", latin)[:24].strip("_-") or "id"
    # macOS stores accents apart from their letters.
    both = unicodedata.normalize("NFC", f"{participant_id}\0{file}")
    digest = hashlib.sha256(both.encode(errors="surrogatepass"))
    return f"{readable}-{digest.hexdigest()[:10]}"
