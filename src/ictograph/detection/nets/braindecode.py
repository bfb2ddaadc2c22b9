"""Any of braindecode's models, with its sizes and channels filled in."""

import warnings
from collections.abc import Sequence
from difflib import get_close_matches
from importlib import import_module
from inspect import signature
from typing import Any

import mne
from torch import Tensor, nn

from ictograph.detection.nets.base import whole_seconds
from ictograph.detection.nets.window_classifier import WindowClassifier
from ictograph.preparation.settings import Preparation
from ictograph.recordings.labels import parse_label


class Braindecode(WindowClassifier):
    """The class ``name`` of ``braindecode.models``, as a window classifier. ``options`` go to that class.

    ``ch_names`` and ``sfreq`` come from the preprocessing.
    """

    def __init__(
        self,
        name: str,
        window: int = 4,
        ch_names: Sequence[str] = Preparation.channels,
        sfreq: int = Preparation.sfreq,
        **options: Any,
    ) -> None:
        kind = _model(name)
        sizes = {
            "n_chans": len(ch_names),
            "n_outputs": 2,
            "n_times": whole_seconds("window", window) * sfreq,
            "sfreq": sfreq,
            "chs_info": _channel_info(ch_names, sfreq),
        }
        accepted = signature(kind.__init__).parameters
        if strays := sorted(options.keys() - (accepted.keys() - {"kwargs"})):
            hint = "".join(f" Is it {near}?" for near in get_close_matches(strays[0], accepted, 1))
            raise ValueError(f"{name} has no option {strays[0]}.{hint}")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*Pass ch_names to forward")  # as is done below
            module = kind(**{key: size for key, size in sizes.items() if key in accepted} | options)
        super().__init__(module, window)
        self.sfreq = self.required_sfreq = sfreq
        self._named = {"ch_names": list(ch_names)} if "ch_names" in signature(module.forward).parameters else {}

    def classify(self, windows: Tensor) -> Tensor:
        return self.module(windows, **self._named)


def _model(name: str) -> type[nn.Module]:
    try:
        with warnings.catch_warnings(action="ignore", category=FutureWarning):  # of MNE's, about braindecode's code
            models = import_module("braindecode.models")
    except ImportError as error:
        raise ImportError(f"it needs the braindecode extra: pip install 'ictograph[braindecode]' ({error})") from None
    except OSError as error:
        raise ImportError(
            f"braindecode needs a torchaudio that was built for this torch. Install both from one index ({error})"
        ) from None
    kinds = {key: kind for key, kind in vars(models).items() if isinstance(kind, type) and issubclass(kind, nn.Module)}
    by_lower_case = {key.lower(): kind for key, kind in kinds.items()}
    if (kind := by_lower_case.get(str(name).lower())) is None:
        hint = "".join(f". Is it {near}?" for near in get_close_matches(str(name), kinds, 1))
        raise ValueError(f"braindecode has no model {name}{hint}")
    return kind


def _channel_info(channels: Sequence[str], sfreq: int) -> list[dict[str, Any]]:
    """MNE's description of each channel. A pair of electrodes is placed halfway between them."""
    standard = mne.channels.make_standard_montage("colin27_1005")
    cap = mne.create_info(standard.ch_names, sfreq, "eeg").set_montage(standard)
    places = {electrode["ch_name"].upper(): electrode["loc"][:3] for electrode in cap["chs"]}
    described = mne.create_info(list(channels), sfreq, "eeg")["chs"]
    for name, channel in zip(channels, described, strict=True):
        if known := [places[electrode] for electrode in parse_label(name) if electrode in places]:
            channel["loc"][:3] = sum(known) / len(known)
    return described
