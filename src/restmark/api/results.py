"""Open a results folder without knowing its layout."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from restmark.errors import RestmarkError, suggestion
from restmark.features.extraction import features_named, features_of, is_for_users
from restmark.features.settings import WHOLE_PASSBAND
from restmark.io.frames import read_frame
from restmark.io.names import folder_name
from restmark.io.storage import read_archive, read_document

if TYPE_CHECKING:
    import mne


def load_results(folder: str | Path = "results") -> "Results":
    """Open the results of a run, made by this release or an earlier one.

    Nothing is read until it is asked for, and nothing is ever written. The run need not have gone
    to its end: after the target `clean_eeg`, the cleaned recordings and `subjects` are there.

    Parameters
    ----------
    folder
        The folder that the config's `results` names.

    Returns
    -------
    Results
        Its attributes are the tables, and its methods give a person's recording and epochs.

    Raises
    ------
    RestmarkError
        If the folder holds no results, or those of a later release.

    Examples
    --------
    >>> results = restmark.load_results("results")
    >>> results.subjects[["participant_id", "group", "status"]].head(2)
      participant_id    group    status
    0            000  control  included
    1            001  patient  included
    """
    return Results(folder)


class Results:
    """The results of one run, as `load_results` opens them.

    Each table is an attribute, such as `subjects`, `results`, `features`, `predictions`,
    `group_statistics` and `audit`, and is read as `table` reads it.

    Attributes
    ----------
    folder : pathlib.Path
        Where the results are.

    Examples
    --------
    >>> results = restmark.load_results("results")
    >>> scores = results.results.query("level == 'subject' and metric == 'auc'")
    >>> bool(scores.value.between(0, 1).all())
    True
    """

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder).expanduser().resolve()
        self._read: dict[Path, tuple[tuple[int, int], pd.DataFrame]] = {}
        if not (self.folder / "tables/subjects.tsv").is_file():
            inner = Path(folder, "results")
            hint = "Name the folder that a run wrote, which must have got as far as `clean_eeg`."
            if (inner / "tables").is_dir():
                hint = f'Did you mean "{inner}"?'
            raise RestmarkError(f"{folder}: there is no tables/subjects.tsv in it. {hint}")
        _ = self.provenance  # Its format version stands for the tables too.

    @property
    def tables(self) -> list[str]:
        """The names of the tables. One that belongs to a study is `"<study>/<table>"`."""
        folder = self.folder / "tables"
        paths = (path.relative_to(folder) for path in folder.rglob("*.tsv"))
        return sorted(p.with_suffix("").as_posix() for p in paths if not _is_hidden(p))

    @property
    def condition_names(self) -> list[str]:
        """The run's conditions in the config's order; empty if it has none."""
        table, people = self.folder / "tables/conditions.tsv", self.folder / "cohort/people.json"
        # Only a run without conditions writes `people`. A folder can have had both kinds of run.
        if not table.exists() or (people.exists() and _stamp(people) > _stamp(table)):
            return []
        return list(self._table("conditions").condition.unique())

    @property
    def provenance(self) -> dict[str, Any]:
        """The `config`, `studies` and `versions` as used; empty until the target `all` has run."""
        path = self.folder / "provenance.json"
        try:
            return read_document(path, "provenance") if path.exists() else {}
        except json.JSONDecodeError:
            raise RestmarkError(f"{path} is damaged. Delete it, or copy it again.") from None

    def table(self, name: str) -> pd.DataFrame:
        """Return one table.

        Ids, groups and other names stay text, so that `007` is not 7 and `NA` is not missing. An
        empty cell is NaN among numbers, and `""` among text.

        Parameters
        ----------
        name
            One of `tables`.

        Returns
        -------
        pandas.DataFrame
            A copy of your own, which you may change.

        Examples
        --------
        >>> results = restmark.load_results("results")
        >>> results.table("features").participant_id.tolist()[:3]
        ['000', '001', '002']
        """
        if name not in (names := self.tables):
            raise RestmarkError(
                f'{self.folder} has no table "{name}".{suggestion(name, names)} It has '
                f"{', '.join(names)}. A run to an earlier target than `all` writes only some."
            )
        return self._table(name).copy()

    def raw(self, participant_id: str, *, file: str | None = None) -> "mne.io.BaseRaw":
        """Return a person's cleaned recording, with all of its conditions.

        Parameters
        ----------
        participant_id
            The person, as in the participants table.
        file
            Which recording, as in the column `file` of `subjects`, if the person has several.

        Returns
        -------
        mne.io.Raw
            The signal in volts, loaded, with standard positions. Stretches that no epoch may touch
            are annotated `BAD_artefact`. Gaps are cut out, and each join is an `EDGE boundary`.

        Raises
        ------
        RestmarkError
            If cleaning refused the recording. The message gives the reason.

        Examples
        --------
        >>> raw = restmark.load_results("results").raw("001")
        >>> raw.ch_names[:4]
        ['Fp1', 'Fp2', 'F3', 'F4']
        """
        import mne

        row = _recording_of(self._table("subjects"), participant_id, file)
        path = self.folder / "recordings" / row.recording / "clean_raw.fif"
        if not (path.is_file() and path.stat().st_size):
            raise _lacking(row, "cleaned recording", path)
        return mne.io.read_raw_fif(path, preload=True, verbose="warning")

    def epochs(
        self,
        participant_id: str,
        study: str | None = None,
        band: str | None = None,
        *,
        condition: str | None = None,
        file: str | None = None,
    ) -> "mne.EpochsArray":
        """Return the epochs that a study cut from a person's recording.

        Parameters
        ----------
        participant_id
            The person, as in the participants table.
        study
            The study. By default it is the one that gives the headline.
        band
            One of the study's bands, where it filters band by band as `multifeature` does. By
            default it is `"all"`, the whole passband.
        condition
            One of `condition_names`. By default it is the first.
        file
            Which recording, as in the column `file` of `subjects`, if the person has several.

        Returns
        -------
        mne.EpochsArray
            `(epochs, sites, samples)` in volts, filtered and at the study's rate. Its `metadata`
            has `participant_id`, `file`, `condition` and `start_s`. That is the time in the cleaned
            signal or, with conditions, in the condition's stretches laid end to end.

        Examples
        --------
        >>> results = restmark.load_results("results")
        >>> results.epochs("001", "multifeature", "beta").get_data().shape
        (3, 8, 400)
        """
        import mne

        from restmark.cleaning.channels import as_raw
        from restmark.conditions.epochs import read_epochs

        row, folder = self._study_folder(participant_id, study, condition, file)
        bands = sorted(path.stem for path in folder.glob("[!.]*.npz"))
        band = _chosen("band", band, bands, WHOLE_PASSBAND, f"the study {folder.name}")
        signal = self.folder / "recordings" / row.recording / "clean.npz"
        manifest, arrays = read_epochs(folder / f"{band}.npz", signal)
        if not len(arrays.get("epochs", ())):
            raise _lacking(row, "epochs", folder)
        sfreq, data_uv = manifest["settings"]["sfreq"], arrays["epochs"]
        events = np.zeros((len(data_uv), 3), int)
        events[:, 0], events[:, 2] = np.rint(arrays["start_s"] * sfreq), 1
        about = {name: row.get(name, "") for name in ("participant_id", "file", "condition")}
        return mne.EpochsArray(
            np.multiply(data_uv, 1e-6, dtype=np.float64),
            as_raw(data_uv[0], manifest["sites"], sfreq).info,
            events,
            metadata=pd.DataFrame(about | {"start_s": arrays["start_s"]}),
            verbose="warning",
        )

    def epoch_features(
        self,
        participant_id: str,
        study: str | None = None,
        *,
        condition: str | None = None,
        file: str | None = None,
    ) -> pd.DataFrame:
        """Return a study's features of one recording, before they are averaged over epochs.

        Parameters
        ----------
        participant_id, study, condition, file
            As for `epochs`.

        Returns
        -------
        pandas.DataFrame
            A row for each epoch, indexed by `start_s`, and a column for each feature. A study
            with `whole_recordings` has a single row. Microstates need the whole cohort, and are
            in the table `features` only.

        Examples
        --------
        >>> results = restmark.load_results("results")
        >>> results.epoch_features("001", "multifeature").power_beta_F3.index.tolist()
        [0.0, 4.0, 8.0]
        """
        row, folder = self._study_folder(participant_id, study, condition, file)
        # A band that has since been taken out of the study leaves its files behind.
        bands = self.provenance.get("studies", {}).get(folder.name, {}).get("bands")
        paths = sorted(folder.glob("[!.]*.npz"))
        paths = [p for p in paths if bands is None or p.stem in (WHOLE_PASSBAND, *bands)]
        columns = {name: own for path in paths for name, own in _features_in(path).items()}
        if not columns:
            raise _lacking(row, f"features in the study {folder.name}", folder)
        table = pd.DataFrame(columns)
        starts_s = read_archive(paths[0], "epochs", ["start_s"])[1]["start_s"]
        return table.set_index(pd.Index(starts_s[: len(table)], name="start_s"))

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name.startswith("_") or name == "folder":
            raise AttributeError(name)
        try:
            return self.table(name)
        except RestmarkError as error:
            raise AttributeError(str(error)) from None

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *filter(str.isidentifier, self.tables)})

    def __repr__(self) -> str:
        return f"<Results in {self.folder}: {', '.join(self.tables)}>"

    def _table(self, name: str) -> pd.DataFrame:
        """Read a table once, and again if a run has rewritten it since."""
        path = self.folder / "tables" / f"{name}.tsv"
        if path not in self._read or self._read[path][0] != _stamp(path):
            self._read[path] = _stamp(path), read_frame(path)
        return self._read[path][1]

    def _study_folder(
        self, participant_id: str, study: str | None, condition: str | None, file: str | None
    ) -> tuple[pd.Series, Path]:
        rows, folder, conditions = self._table("subjects"), self.folder, self.condition_names
        if conditions or condition is not None:
            condition = _chosen("condition", condition, conditions, next(iter(conditions), ""))
            rows = self._table("conditions")
            rows = rows[rows.condition == condition]
            folder = folder / "conditions" / folder_name(condition)
        row = _recording_of(rows, participant_id, file)
        folder = folder / "recordings" / row.recording
        studies = sorted({p.parent.name for p in folder.glob("[!.]*/[!.]*.npz")})
        if not (row.recording and studies):
            raise _lacking(row, "epochs", folder)
        headline = self.provenance.get("names", [""])[0]
        return row, folder / _chosen("study", study, studies, headline)


def _features_in(path: Path) -> dict[str, np.ndarray]:
    """Return the columns of a band's Parquet file, from its NPZ, which is always kept."""
    manifest = read_archive(path, "epochs", [])[0]
    if not (names := manifest.get("feature_names")):
        return {}
    layout = manifest.get("layout")
    described = features_of(layout, manifest["sites"]) if layout else features_named(names)
    columns = zip(
        described, read_archive(path, "epochs", ["features"])[1]["features"].T, strict=True
    )
    return {feature.name: own for feature, own in columns if is_for_users(feature)}


def _recording_of(rows: pd.DataFrame, participant_id: str, file: str | None) -> pd.Series:
    if not isinstance(participant_id, str):
        raise RestmarkError(f'an id is text: write "{participant_id}", with any leading zeros.')
    own = rows[rows.participant_id == participant_id]
    if own.empty:
        hint = suggestion(participant_id, rows.participant_id)
        raise RestmarkError(f'these results have no person "{participant_id}".{hint}')
    if file is None and (own.status == "included").any():
        own = own[own.status == "included"]
    files = list(own.file)
    return own.iloc[files.index(_chosen("file", file, files, owner=participant_id))]


def _chosen(
    what: str, asked: str | None, known: Sequence[str], usual: str | None = None, owner: str = ""
) -> str:
    """Return what was asked for, or else the usual choice, or else the only one."""
    choice = asked if asked is not None else known[0] if len(known) == 1 else usual
    if choice is not None and choice in known:
        return choice
    listed = ", ".join(f'"{each}"' for each in known) or "none"
    problem = f"choose a {what} with {what}=" if asked is None else f'there is no {what} "{asked}"'
    raise RestmarkError(f"{problem}; {owner or 'this run'} has {listed}.")


def _lacking(row: pd.Series, what: str, path: Path) -> RestmarkError:
    if row.reason:
        return RestmarkError(f"{row.participant_id} has no {what}: {row.reason}")
    return RestmarkError(
        f"{row.participant_id} has no {what} at {path}. The target `features` writes all that a "
        "study takes from a recording."
    )


def _is_hidden(path: Path) -> bool:
    """A job writes to a hidden folder first."""
    return any(part.startswith(".") for part in path.parts)


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_mtime_ns, status.st_size
