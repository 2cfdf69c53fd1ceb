"""Each format's own traps: markers, pauses, companion files and layouts."""

import re

import mne
import numpy as np
import pytest
import recording_writers as write
from recording_writers import PATIENT, SFREQ, centred, signal

from restmark.errors import UnusableRecording
from restmark.recordings import (
    ReadOptions,
    is_recording,
    read_header,
    read_recording,
    sidecar_files,
)
from restmark.recordings.sites import HYDROCEL_128, TEN_TWENTY

DATA = signal()
PLAIN = ReadOptions(sfreq=SFREQ, channels=TEN_TWENTY)
NET_ROWS = np.array(HYDROCEL_128) - 1


def test_renamed_brainvision_files_use_their_own_data(tmp_path):
    write.brainvision(tmp_path / "old.vhdr", DATA)
    for file in list(tmp_path.iterdir()):
        file.rename(file.with_stem("new"))
    write.brainvision(tmp_path / "old.vhdr", signal(seed=1))
    np.testing.assert_allclose(read_recording(tmp_path / "new.vhdr").data, centred(DATA), atol=1e-3)
    assert [file.name for file in sidecar_files(tmp_path / "new.vhdr")] == ["new.eeg", "new.vmrk"]

    header = (tmp_path / "old.vhdr").rename(tmp_path / "only_header.vhdr")
    assert [file.name for file in sidecar_files(header)] == ["old.eeg", "old.vmrk"]
    (tmp_path / "old.eeg").unlink()
    with pytest.raises(UnusableRecording, match="data file is missing"):
        read_header(header)


def test_brainvision_markers_in_latin_1_with_a_bad_date(tmp_path):
    path = write.brainvision(tmp_path / "a.vhdr", DATA)
    with path.with_suffix(".vmrk").open("ab") as file:
        file.write(
            b"\nMk1=New Segment,,1,1,0,00001399000000000000\nMk2=Comment,Augen ge\xf6ffnet,9,1,0\n"
            b"Mk3=New Segment,,501,1,0\nMk4=Bad Interval,Userdefined,1001,100,0\n"
        )
    assert read_recording(path).segments == ((0, 500), (500, 1000), (1100, 2000))


@pytest.mark.parametrize("orientation", ["MULTIPLEXED", "VECTORIZED"])
@pytest.mark.parametrize("kind", ["BINARY", "ASCII"])
def test_brainvision_layouts(orientation, kind, tmp_path):
    path = write.brainvision(tmp_path / "a.vhdr", DATA, resolution=0.5)
    write.edit(path, b"=MULTIPLEXED", f"={orientation}".encode())
    write.edit(path, b"=BINARY", f"={kind}".encode())
    values = 2 * (DATA if orientation == "VECTORIZED" else DATA.T)
    if kind == "ASCII":
        write.text(path.with_suffix(".eeg"), values, " ", decimal=",")
    else:
        values.astype("<f4").tofile(path.with_suffix(".eeg"))
    np.testing.assert_allclose(read_recording(path).data, centred(DATA), atol=1e-3)


def test_brainvision_with_bipolar_references(tmp_path):
    labels, references = ["Fp1", "F7", "T7", "P7"], ["F7", "T7", "P7", "O1"]
    path = write.brainvision(tmp_path / "a.vhdr", DATA[:4], labels)
    for label, reference in zip(labels, references, strict=True):
        write.edit(path, f"={label},,".encode(), f"={label},{reference},".encode())
    with pytest.raises(UnusableRecording, match="bipolar"):
        read_header(path)


def test_eeglab_boundaries_and_epochs(tmp_path):
    events = [
        ("boundary", 300.5, 4000.0),
        (-99, 700.5, 0.0),
        ("BAD_move", 1001.0, 50.0),
        ("x", 9, 0),
    ]
    path = write.eeglab_fdt(tmp_path / "a.set", DATA, events=events)
    assert read_recording(path).segments == ((0, 300), (300, 700), (700, 1000), (1050, 2000))

    epochs = DATA.reshape(19, 2, 1000).transpose(0, 2, 1)
    recording = read_recording(write.mat(tmp_path / "b.set", write.eeglab_fields(epochs, trials=2)))
    assert recording.segments == ((0, 1000), (1000, 2000))
    np.testing.assert_allclose(recording.data, centred(DATA), atol=1e-3)


def test_a_missing_fdt_is_not_named_as_the_header_names_it(tmp_path):
    path = write.eeglab_fdt(tmp_path / "a.set", DATA)
    path.with_suffix(".fdt").unlink()
    with pytest.raises(UnusableRecording, match=r'missing. Put "a.fdt"') as refusal:
        read_header(path)
    assert PATIENT not in str(refusal.value)


@pytest.mark.parametrize("date", [None, 1e9])
def test_fif_types_bads_mains_and_annotations(date, tmp_path):
    raw = write.mne_raw(DATA, kinds=["eog"] + ["eeg"] * 18, first_samp=700).set_meas_date(date)
    raw.info["bads"], raw.info["line_freq"] = ["O1"], 60
    raw.set_annotations(mne.Annotations([1, 3, 5], [1, 1, 0], ["BAD_x", PATIENT, "EDGE boundary"]))
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    recording = read_recording(tmp_path / "a_raw.fif")
    assert (recording.sites, recording.bad_sites) == (TEN_TWENTY[1:], ("O1",))
    assert recording.segments == ((0, 200), (400, 1000), (1000, 2000))
    assert recording.mains_hz == 60


@pytest.mark.parametrize("naming", ["neuromag", "bids"])
def test_split_fif(naming, tmp_path):
    data = signal(seconds=100)
    first, *parts = write.mne_raw(data).save(
        tmp_path / "sub-1_eeg.fif", split_size="1.7MB", split_naming=naming, verbose="error"
    )
    assert parts and sidecar_files(first) == parts
    assert is_recording(first) and not any(map(is_recording, parts))
    np.testing.assert_allclose(read_recording(first).data, centred(data), atol=1e-3)
    parts[-1].unlink()
    with pytest.raises(UnusableRecording, match="continues in another file"):
        read_header(first)


def test_mff_with_a_pause(tmp_path):
    data = signal(129, seconds=4)
    path = write.mff(tmp_path / "a.mff", data, pause_at=400)
    recording = read_recording(path)
    assert len(recording.sites) == 129 and recording.segments == ((0, 400), (600, 1000))
    stored = np.delete(recording.data[:19], np.s_[400:600], axis=1)
    np.testing.assert_allclose(stored, centred(data[NET_ROWS]), atol=1e-3)
    assert path / "signal1.bin" in sidecar_files(path)

    write.cut(path / "signal1.bin", 5000)
    with pytest.raises(UnusableRecording, match="damaged"):
        read_header(path)
    epochs = path / "epochs.xml"
    epochs.write_text(re.sub(r"<endTime>\d+", "<endTime>9000000000000000", epochs.read_text()))
    with pytest.raises(UnusableRecording, match="limit"):
        read_header(path)


def test_an_older_net_is_not_taken_for_a_hydrocel(tmp_path):
    path = write.mff(tmp_path / "a.mff", signal(129, seconds=1), "Geodesic Sensor Net 128 2.1")
    with pytest.raises(UnusableRecording, match="not known to be a HydroCel-128"):
        read_header(path)


def test_pauses_in_egi_raw_and_nihon_kohden(tmp_path):
    for path in (
        write.egi_raw(tmp_path / "a.raw", DATA, starts=(0, 1000)),
        write.nihon(tmp_path / "a.eeg", DATA, n_stretches=2),
    ):
        recording = read_recording(path, PLAIN)
        assert recording.segments == ((0, 1000), (1000, 2000))
        np.testing.assert_allclose(recording.data, centred(DATA), atol=0.06)


@pytest.mark.parametrize("bits", [16, 32])
def test_neuroscan_sample_width_is_told_from_the_signal(bits, tmp_path):
    data = DATA + 300
    labels = [*TEN_TWENTY[:-1], "FCC5h"]
    recording = read_recording(write.neuroscan(tmp_path / "a.cnt", data, bits, False, labels))
    np.testing.assert_allclose(recording.data, centred(data), atol=1e-3)
    assert recording.bad_sites == ()

    flat = write.neuroscan(tmp_path / "b.cnt", 0 * data, bits, False)
    with pytest.raises(UnusableRecording, match=r"recordings\.sample_bits"):
        read_header(flat)
    assert read_header(flat, ReadOptions(sample_bits=bits)).duration_s == 10


def test_bids_sidecars(tmp_path):
    folder = tmp_path / "sub-01" / "ses-a" / "eeg"
    folder.mkdir(parents=True)
    stem = "sub-01_ses-a_task-rest"
    path = write.edf(folder / f"{stem}_eeg.edf", DATA, [f"EEG {site}" for site in TEN_TWENTY])
    files = {
        folder
        / f"{stem}_channels.tsv": "\ufeffname\ttype\tstatus\nFp1\tVEOG\tgood\nT3\tEEG\tbad\n",
        folder / f"{stem}_events.tsv": "onset\tduration\ttrial_type\n1\t2\tBAD_move\n5\tn/a\tgo\n",
        tmp_path / "task-rest_eeg.json": '{"PowerLineFrequency": 60}',
        folder / f"{stem}_eeg.json": '{"TaskName": "rest"}',
    }
    for file, content in files.items():
        file.write_text(content, encoding="utf-8")
    (tmp_path / "task-other_eeg.json").write_text('{"PowerLineFrequency": 50}')
    recording = read_recording(path)
    assert recording.sites == read_header(path).sites == TEN_TWENTY[1:]
    assert (recording.bad_sites, recording.mains_hz) == (("T7",), 60)
    assert recording.segments == ((0, 200), (600, 2000))
    assert sidecar_files(path) == list(files)
    assert not any(map(is_recording, files))
