"""Compare the readers of recordings and tables with other libraries, for answers and for time.

Run `python -m benchmarks.readers [NAME...]` from the repository's root. All data are synthetic.
Besides the `dev` extra, it needs `pip install charset-normalizer python-calamine mne-bids pybids`.

The cases are faults and variants that restmark was written for, so the counts tell what a change
of library would lose, and not how often. Times are for the first case, without imports.
"""

import argparse
import datetime
import subprocess
import sys
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import edfio
import mne
import numpy as np
import openpyxl
import pandas as pd

from benchmarks.timing import best_time
from restmark.cohort.bids import bids_recordings
from restmark.cohort.decoding import decode
from restmark.cohort.findings import Findings
from restmark.cohort.workbook import read_sheets
from restmark.recordings import ReadOptions, read_header, read_recording
from restmark.recordings.formats.text_table import find_table
from restmark.recordings.sites import TEN_TWENTY
from tests import recording_writers as write

DATA = write.signal(seconds=60)
PLAIN = ReadOptions(channels=TEN_TWENTY)
# A name, a file, and what it holds: None if it should be refused.
Case = tuple[str, Path, Any]
Reader = Callable[[Path], Any]


def outcome(read: Reader, path: Path, expected: Any) -> str:
    """Say how a reader fares on one file."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        for unrelated in (DeprecationWarning, ResourceWarning):
            warnings.simplefilter("ignore", unrelated)
        try:
            found = read(path)
        except Exception:
            return "right" if expected is None else "refused"
    if isinstance(expected, np.ndarray):
        right = found.shape == expected.shape and np.allclose(
            write.centred(found), write.centred(expected), atol=0.01
        )
    else:
        right = expected is not None and found == expected
    return "right" if right else "wrong, with a warning" if caught else "silently wrong"


def compare(
    cases: Iterator[Case], readers: dict[str, Reader], timed: dict[str, Reader] | None = None
) -> None:
    """Print each reader's outcomes, and its time (or that of its twin in `timed`) over ours."""
    listed, ours_s = list(cases), 0.0
    for name, read in readers.items():
        names = defaultdict(list)
        for case, path, expected in listed:
            names[outcome(read, path, expected)].append(case)
        with warnings.catch_warnings(action="ignore"):
            time_s = best_time(partial((timed or readers)[name], listed[0][1]), 5)
        ours_s = ours_s or time_s
        right = f"{len(names.pop('right', []))} of {len(listed)} right"
        print(f"  {name}: {right}; {1000 * time_s:.2f} ms, {time_s / ours_s:.2f} times ours")
        for verdict, failed in sorted(names.items()):
            print(f"    {verdict} ({len(failed)}): {'; '.join(failed)}")


def compare_with_mne(cases: Iterator[Case], read_raw: Reader) -> None:
    """Compare whole signals in µV, and time the headers alone."""
    compare(
        cases,
        {
            "restmark": lambda path: read_recording(path, PLAIN).data,
            "MNE": lambda path: 1e6 * read_raw(path).get_data()[: len(DATA)],
        },
        {"restmark": lambda path: read_header(path, PLAIN), "MNE": read_raw},
    )


def brainvision(folder: Path) -> None:
    """BrainVision."""

    def cases() -> Iterator[Case]:
        def new(name: str, data: np.ndarray = DATA) -> Path:
            return write.brainvision(folder / f"{name}.vhdr", data, resolution=0.5)

        yield "plain", new("plain"), DATA
        new("old")
        for file in list(folder.glob("old.*")):
            file.rename(file.with_stem("renamed"))
        new("old", write.signal(seconds=60, seed=1))
        yield "renamed, and another recording has the old name", folder / "renamed.vhdr", DATA
        for name, marker in (
            ("odd date", b"Mk1=New Segment,,1,1,0,00001399000000000000"),
            ("Latin-1 marker", b"Mk1=Comment,Augen ge\xf6ffnet,9,1,0"),
        ):
            path = new(name)
            with path.with_suffix(".vmrk").open("ab") as file:
                file.write(b"\n" + marker + b"\n")
            yield name, path, DATA
        write.cut((path := new("cut")).with_suffix(".eeg"), 5025)
        yield "truncated", path, None
        write.edit(path := new("big"), b"BinaryFormat=", b"UseBigEndianOrder=YES\nBinaryFormat=")
        (2 * DATA.T).astype(">f4").tofile(path.with_suffix(".eeg"))
        yield "big-endian", path, DATA
        write.edit(path := new("vectorized"), b"=MULTIPLEXED", b"=VECTORIZED")
        (2 * DATA).astype("<f4").tofile(path.with_suffix(".eeg"))
        yield "vectorized", path, DATA

    compare_with_mne(cases(), mne.io.read_raw_brainvision)


def edf(folder: Path) -> None:
    """EDF. A reading is right if it has the signal's amplitude and its number of stretches."""

    def cases() -> Iterator[Case]:
        def new(name: str, offset: int = 0, content: bytes = b"", **settings: Any) -> Path:
            write.patch(path := write.edf(folder / name, DATA, **settings), offset, content)
            return path

        amplitude_uv = round(DATA[0].std())
        whole, in_two = (amplitude_uv, 1), (amplitude_uv, 2)
        yield "plain", new("plain.edf"), whole
        for unit in (b"", b"uv", b"UV", b"microV", b"\xb5V", b"\xc2\xb5V", b"\x83\xcaV"):
            yield f"unit {unit!r}", new(f"u{unit.hex()}.edf", 256 + 20 * 96, unit.ljust(8)), whole
        yield "odd date", new("date.edf", 168, b"00.13.yy99.99.99"), whole
        yield "records not counted", new("count.edf", 236, b"-1      "), whole
        write.edit(path := new("gap.edf", 192, b"EDF+D"), b"+59\x14\x14", b"+99\x14\x14")
        yield "EDF+D with a gap", path, in_two
        write.edit(
            path := new("text.edf", annotations=[(2, 0, "BAD offen")]), b"offen", b"\xf6ffne"
        )
        yield "Latin-1 annotation", path, in_two
        write.cut(path := new("cut.edf"), 5025)
        yield "truncated", path, None

    def ours(path: Path) -> tuple[int, int]:
        recording = read_recording(path)
        return round(recording.data[0].std()), len(recording.segments)

    def with_mne(path: Path) -> tuple[int, int]:
        raw = mne.io.read_raw_edf(path, encoding="latin1")
        return round(1e6 * raw.get_data()[0].std()), 1 + len(raw.annotations)

    def with_edfio(path: Path) -> tuple[int, int]:
        # edfio leaves units to its caller, so all are taken for µV.
        file = edfio.read_edf(path, header_encoding="latin-1")
        return round(file.signals[0].data.std()), 2 - file.is_continuous + len(file.annotations)

    readers = {"restmark": ours, "MNE": with_mne, "edfio": with_edfio}
    headers = {"restmark": read_header, "MNE": mne.io.read_raw_edf, "edfio": edfio.read_edf}
    compare(cases(), readers, headers)

    long = write.edf(folder / "long.bdf", write.signal(seconds=1800))
    ours_s, peer_s = (best_time(partial(read, long)) for read in (read_header, edfio.read_bdf))
    print(f"  edfio opens 30 minutes of BDF in {peer_s / ours_s:.0f} times our time")


def egi_raw(folder: Path) -> None:
    """EGI raw."""

    def cases() -> Iterator[Case]:
        def new(name: str, **settings: Any) -> Path:
            path = write.egi_raw(folder / f"{name}.raw", DATA, **settings)
            write.patch(path, 4, np.array([2020, 1, 2], ">i2").tobytes())
            return path

        yield "floats", new("floats"), DATA
        yield "amplifier units", new("integers", integers=True), DATA
        yield "blanked date", write.egi_raw(folder / "undated.raw", DATA), DATA
        write.cut(path := new("cut"), 5025)
        yield "truncated", path, None

    compare_with_mne(cases(), mne.io.read_raw_egi)


def nicolet(folder: Path) -> None:
    """Nicolet."""

    def cases() -> Iterator[Case]:
        def new(name: str, old: bytes = b"", content: bytes = b"") -> Path:
            path = write.nicolet(folder / f"{name}.data", DATA, "2020-01-02 03:04:05.000")
            write.edit(path.with_suffix(".head"), old, content)
            return path

        yield "plain", new("plain"), DATA
        yield "blanked date", new("undated", b"2020-01-02", b"0000-00-00"), DATA
        yield "id with letters", new("id", b"pat_id=7", b"pat_id=P7"), DATA
        path = new("wide", b"pat_id", b"sample_bytes=4\npat_id")
        (2 * DATA).T.astype("<i4").tofile(path)
        yield "32-bit samples", path, DATA
        write.cut(path := new("cut"), 5025)
        yield "truncated", path, None

    compare_with_mne(cases(), partial(mne.io.read_raw_nicolet, ch_type="eeg"))


def text(folder: Path) -> None:
    """Tables of numbers, whose delimiter and header each reader must find for itself."""

    def cases() -> Iterator[Case]:
        labels = write.LABEL_ROW
        for name, settings in {
            "commas": (",", labels),
            "tabs": ("\t", labels.replace(",", "\t")),
            "no header": (",",),
            "decimal commas": (";", labels.replace(",", ";"), ","),
            "title": (",", f"Resting EEG\n{labels}"),
            "units row": (",", labels + ",".join(["uV"] * 19) + "\n"),
            "UTF-16": (",", labels, ".", "utf-16"),
        }.items():
            yield name, write.text(folder / f"{name}.csv", DATA.T, *settings), DATA

    def ours(path: Path) -> np.ndarray:
        table = find_table(path)[0]
        widths = table.widths()
        return np.hstack(list(table.column_blocks(range(widths[0]), len(widths), widths[0])))

    compare(
        cases(),
        {
            "restmark": ours,
            "pandas": lambda path: pd.read_csv(path, sep=None, engine="python").to_numpy(float).T,
            "pandas, told of commas": lambda path: pd.read_csv(path).to_numpy(float).T,
        },
    )


def code_pages(folder: Path) -> None:
    """Participants tables of 4, 40 and 400 rows."""
    from charset_normalizer import from_path

    groups = {
        "cp1252": ("Contrôle Dépression", "gesund Zwangsstörung", "sano depresión", "rask søvnløs"),
        "cp1251": ("Норма шизофрения", "здоровые Пациенты"),
        "gbk": ("健康 抑郁症", "男 女"),
        "cp1250": ("Łódź Kraków", "zdravý léčený"),
        "cp1254": ("sağlıklı şizofreni",),
        "cp932": ("健常 うつ病",),
    }

    def cases() -> Iterator[Case]:
        for n_rows in (40, 4, 400):
            for encoding, pairs in groups.items():
                for index, pair in enumerate(pairs):
                    rows = (f"S{n},{pair.split()[n % 2]},{20 + n % 47}\n" for n in range(n_rows))
                    table = "id,group,age\n" + "".join(rows)
                    path = folder / f"{encoding}-{index}-{n_rows}.csv"
                    path.write_bytes(table.encode(encoding))
                    yield path.stem, path, table

    def ours(path: Path) -> str:
        findings = Findings(path.name)
        table = decode(path.read_bytes(), None, findings)
        for note in findings.notes:
            warnings.warn(note, stacklevel=1)
        return table

    def peer(path: Path, among: list[str] | None = None) -> str:
        return str(from_path(path, cp_isolation=among)[0])

    ours_only = partial(peer, among=["cp1252", "cp1251", "gb18030"])
    compare(cases(), {"restmark": ours, "charset-normalizer": peer, "among our three": ours_only})


def workbook(folder: Path) -> None:
    """Workbooks of 2,000 rows, whose first column should read as Excel shows it."""
    from python_calamine import CalamineWorkbook

    def cases() -> Iterator[Case]:
        for name, value, shown in (
            ("text", "S1", "S1"),
            ("text of digits", "007", "007"),
            ("the id NA", "NA", "NA"),
            ("whole number", 7, "7"),
            ("format 000", 7, "007"),
            ("date", datetime.date(2020, 1, 2), "2020-01-02"),
            ("merged", "HC", "HC"),
        ):
            book = openpyxl.Workbook()
            for _ in range(2000):
                book.active.append([value, "HC", 23.5])
            if name == "format 000":
                for cell in book.active["A"]:
                    cell.number_format = "000"
            if name == "merged":
                book.active.merge_cells("A1:A2000")
            book.save(path := folder / f"{name}.xlsx")
            yield name, path, [shown] * 2000

    def ours(path: Path) -> list[str]:
        return [row[0] for row in read_sheets(path.read_bytes(), Findings(path.name))["Sheet"]]

    def calamine(path: Path) -> list[str]:
        sheet = CalamineWorkbook.from_path(path).get_sheet_by_index(0)
        cells = [str(row[0]).removesuffix(".0") for row in sheet.to_python()]
        for (top, _), (bottom, _) in sheet.merged_cell_ranges:
            cells[top : bottom + 1] = [cells[top]] * (bottom + 1 - top)
        return cells

    def pandas(path: Path) -> list[str]:
        cells = pd.read_excel(path, header=None, dtype=str, keep_default_na=False)[0]
        return [cell.removesuffix(" 00:00:00") for cell in cells]

    compare(cases(), {"restmark": ours, "python-calamine": calamine, "pandas": pandas})


def bids(folder: Path) -> None:
    """Listing a BIDS root's recordings, and then one header with its sidecars."""
    import mne_bids
    from bids import BIDSLayout

    def roots() -> Iterator[Case]:
        for name, n_people, label, described in (
            ("200 people", 200, "task-rest", True),
            ("no description", 2, "task-rest", False),
            ("hyphen in a label", 2, "task-eyes-closed", True),
            ("entity of one's own", 2, "task-rest_eyes-closed", True),
            ("entities out of order", 2, "run-1_task-rest", True),
        ):
            root = folder / name
            files = [root / f"sub-{n}/eeg/sub-{n}_{label}_eeg.edf" for n in range(n_people)]
            for file in files:
                file.parent.mkdir(parents=True)
                file.touch()
            if described:
                (root / "dataset_description.json").write_text('{"Name":"x","BIDSVersion":"1.9"}')
            yield name, root, set(files)

    def with_mne_bids(root: Path) -> set[Path]:
        found = mne_bids.find_matching_paths(root, suffixes="eeg", extensions=".edf")
        return {path.fpath for path in found}

    def with_pybids(root: Path) -> set[Path]:
        found = BIDSLayout(root, validate=False).get(suffix="eeg", extension=".edf")
        return {Path(file.path) for file in found}

    def ours(root: Path) -> set[Path]:
        return {root / found.file for found in bids_recordings(root)}

    compare(roots(), {"restmark": ours, "mne-bids": with_mne_bids, "pybids": with_pybids})

    def recordings() -> Iterator[Case]:
        for n, name, prefix, kind in (
            (0, "plain", "", "EEG"),
            (1, "types n/a", "", "n/a"),
            (2, "labels differ", "EEG ", "EEG"),
        ):
            path = folder / f"200 people/sub-{n}/eeg/sub-{n}_task-rest_eeg.edf"
            write.edf(path, DATA, [prefix + site for site in TEN_TWENTY])
            rows = [[site, kind, "uV", "bad" if site == "O1" else "good"] for site in TEN_TWENTY]
            table = path.with_name(f"sub-{n}_task-rest_channels.tsv")
            write.text(table, rows, "\t", "name\ttype\tunits\tstatus\n")
            yield name, path, (19, 1)

    def read_raw(path: Path) -> mne.io.BaseRaw:
        return mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path))

    def our_counts(path: Path) -> tuple[int, int]:
        recording = read_recording(path)
        return len(recording.sites), len(recording.bad_sites)

    def peer_counts(path: Path) -> tuple[int, int]:
        raw = read_raw(path)
        return raw.get_channel_types().count("eeg"), len(raw.info["bads"])

    readers = {"restmark": our_counts, "mne-bids": peer_counts}
    compare(recordings(), readers, {"restmark": read_header, "mne-bids": read_raw})


def imports(folder: Path) -> None:
    """The CPU time of an import in a new process, after NumPy's."""
    for statement in (
        "import restmark.recordings.formats.edf",
        "import restmark.cohort",
        "from mne.io import read_raw_edf",
        "from mne_bids import read_raw_bids",
        *(f"import {name}" for name in ("edfio", "pandas", "bids")),
        *(f"import {name}" for name in ("charset_normalizer", "openpyxl", "python_calamine")),
    ):
        code = f"import numpy, time; t = time.process_time(); {statement}; "
        code += "print(time.process_time() - t)"
        time_s = float(subprocess.check_output([sys.executable, "-c", code]))
        print(f"  {statement}: {time_s:.2f} s")


def main() -> None:
    """Print the comparisons."""
    parts = (brainvision, edf, egi_raw, nicolet, text, code_pages, workbook, bids, imports)
    benchmarks = {run.__name__: run for run in parts}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(benchmarks)}; default: all")
    names = parser.parse_args().names or list(benchmarks)
    if unknown := set(names) - set(benchmarks):
        parser.error(f"no benchmark {', '.join(sorted(unknown))}. Try {', '.join(benchmarks)}.")
    mne.set_log_level("warning")
    for name in names:
        print(f"{name}: {benchmarks[name].__doc__}", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            benchmarks[name](Path(folder))


if __name__ == "__main__":
    main()
