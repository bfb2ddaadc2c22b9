"""EEGLAB: a MATLAB ``.set`` file of any version, with the samples in it or in an ``.fdt``."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne

from ictograph.errors import InputError
from ictograph.recordings.channels import stated_references
from ictograph.recordings.formats.companions import find_samples
from ictograph.recordings.formats.interleaved import InterleavedSource
from ictograph.recordings.formats.raw import KeepsAnnotations, RawSource, explained, open_with_mne
from ictograph.recordings.formats.stored import Stored, with_surplus_told
from ictograph.recordings.labels import parse_label
from ictograph.recordings.recording import Recording

_TEN_TWENTY = set("FP1 FP2 F7 F3 FZ F4 F8 T7 C3 CZ C4 T8 P7 P3 PZ P4 P8 O1 O2".split())  # noqa: SIM905
_ADVICE = "Copy it again, or save it from EEGLAB in the older format, with pop_saveset(EEG, 'version', '6')."


def open_eeglab(path: Path, kinds: Mapping[str, str]) -> Stored:
    """Open a continuous dataset."""
    if path.suffix != ".set":
        raise InputError(f"{path}: this format needs a lower-case extension. Rename it to end in .set.")
    stored = _with_own_samples(path, open_with_mne(path, kinds, _read_raw, advice=_ADVICE))
    return with_surplus_told(stored, _n_held(path, stored.recording))


def _with_own_samples(path: Path, stored: Stored) -> Stored:
    """Take the ``.fdt`` that belongs to this header, and the reference that the header names."""
    recording, source = stored.recording, stored.recording.source
    assert isinstance(source, RawSource)
    # An older file that holds its samples has to be loaded whole for any field, so that is done only for good reason.
    electrodes = {parse_label(label)[0] for label in recording.channels}
    if not recording.parts and (electrodes >= _TEN_TWENTY or not electrodes & _TEN_TWENTY):
        return stored
    reference, named = (text if isinstance(text, str) else "" for text in _fields(path, "ref", "datfile"))
    if recording.parts:
        data, renamed = find_samples(path, named or recording.parts[0].name, ".fdt")
        recording = replace(recording, warnings=recording.warnings + renamed)
        if not data.samefile(recording.parts[0]):
            # MNE goes by the name in the header, which a copy shares with its original.
            own = InterleavedSource(data.absolute(), "<f4", recording.n_signals, 1e-6, source.rows)
            if data.stat().st_size != recording.n_times * own.frame_bytes:
                raise InputError(f"{path}: neither {recording.parts[0].name} nor {data.name} is its data. {_ADVICE}")
            recording = replace(recording, source=own, parts=(data,))
    references = stated_references(dict.fromkeys(recording.channels, reference))
    return replace(stored, recording=replace(recording, references=references))


def _n_held(path: Path, recording: Recording) -> float:
    """The samples of each signal that are stored, whatever the header's ``pnts`` says."""
    if not recording.parts:
        return _n_values_inside(path) / recording.n_signals
    n_values = recording.parts[0].stat().st_size // 4
    if n_values % recording.n_signals and not n_values % recording.n_times:
        raise InputError(
            f"{path}: lists {recording.n_signals} channels, but {recording.parts[0].name} is the size of "
            f"{n_values // recording.n_times}. Put its own data file beside it."
        )
    return n_values / recording.n_signals


def _n_values_inside(path: Path) -> int:
    """Zero for samples within a structure, all of which MNE reads."""
    import h5py
    from scipy.io import whosmat

    with explained(path, _ADVICE):
        if not h5py.is_hdf5(path):
            return next((math.prod(shape) for name, shape, _ in whosmat(path) if name == "data"), 0)
        with h5py.File(path) as file:
            return file["data"].size if "data" in file else 0


def _fields(path: Path, *names: str) -> list[Any]:
    """What MNE does not pass on."""
    from pymatreader import read_mat

    with explained(path, _ADVICE):
        fields = read_mat(path, variable_names=["EEG", *names])
        return [fields.get("EEG", fields).get(name) for name in names]


def _read_raw(path: Path) -> "mne.io.BaseRaw":
    from mne.io.eeglab.eeglab import RawEEGLAB  # here, since MNE's readers take long to import

    class Raw(KeepsAnnotations, RawEEGLAB):
        pass

    try:
        return Raw(path, verbose="error")
    except FileNotFoundError:
        find_samples(path, str(*_fields(path, "data")), ".fdt")
        raise
    except NotImplementedError:
        raise InputError(
            f"{path}: holds several datasets, or keeps its samples in an old .dat. Open it in EEGLAB, and save each "
            "dataset as a .set of its own."
        ) from None
    except TypeError:
        if (n_epochs := int(_fields(path, "trials")[0] or 1)) > 1:
            raise InputError(
                f"{path}: was cut into {n_epochs} epochs, whose times are no longer the recording's. Give the "
                "continuous dataset that they were cut from, or join them in EEGLAB with eeg_epoch2continuous."
            ) from None
        raise
