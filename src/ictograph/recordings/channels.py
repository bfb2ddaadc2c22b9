"""Which of a file's signals are EEG."""

import re
from collections.abc import Mapping, Sequence

from ictograph.errors import InputError
from ictograph.recordings.labels import is_scalp, match_labels, parse_label

_INTRACRANIAL = {"ecog", "seeg", "dbs", "ieeg"}
# BIDS types. One that is not known here, such as a misspelt one, leaves the decision to the label.
_OTHER_KINDS = {
    *("eog", "veog", "heog", "ecg", "ekg", "emg", "resp", "gsr", "temp", "ppg", "eyegaze", "pupil", "audio", "pd"),
    *("trig", "sysclock", "adc", "dac", "ref", "misc", "other"),
}
_NEVER_EEG = re.compile(
    r"\$|[LR]?(?:ECG|EKG|EMG|EOG)|.*(?:ECG|EKG|EMG|EOG)\d*$|S[AP][O0]2|OSAT|VNS|PLET|PULSE|RESP|PHOTIC|TRIG|EVENT|MARK"
    r"|STATUS|STI\d{3}|CHIN|SNORE|THOR|ABDO|AIRFLOW|ETCO2|CO2WAVE|ANNOT|MKR|HEARTRATE"
    r"|(?:LOC|ROC|LUC|RLC|LUE|RAE|HR|PR|RR|RATE|MK|IBI|BURSTS|SUPPR|TEMP|FLOW)$"
)
# ACC1 and MAG1 could be depth contacts.
_OF_A_HEADSET = re.compile(
    r"(?:\w+_)?(?:COUNTER|INTERPOLATED|GYRO|ACCEL|BATTERY|TIME_?STAMP)|(?:CQ|EQ)(?:_|[AFTPOC]\w)"
    r"|(?:RAW_?CQ|SYNC|(?:MOT_?)?(?:ACC|MAG)_?[XYZ]|SAMPLE_?(?:INDEX|COUNT)|PACKET\w*)$"
)
# These could also be depth electrodes, so a sidecar that calls them intracranial is believed.
_RARELY_EEG = re.compile(r"DC\d*$")
_SHAFT = re.compile(r"(TRIG|MARK|RESP|THOR|CHIN)\d+$")
_UNNAMED_INPUT = re.compile(r"(?:\d+|[A-Z])$")
_AROUND_A_REFERENCE = {
    *("A", "AGAINST", "AT", "COMMON", "EEG", "ELECTRODE", "ON", "ONLINE", "PLACED", "POSITION", "RECORDED", "REF"),
    *("REFERENCE", "REFERENCED", "SINGLE", "THE", "TO"),
}


def choose_channels(name: object, labels: Sequence[str], kinds: Mapping[str, str]) -> list[int]:
    """The indices of the EEG signals, repeats included. ``kinds`` gives labels' types, as in BIDS, if known."""
    stated = {label: kinds[listed].casefold() for listed, label in match_labels(kinds, list(set(labels))).items()}
    on_scalp = sum(map(is_scalp, labels)) >= max(8, len(labels) / 3)
    # One alone may be a spare input that was put to another use, which add_channels= can still take.
    sensors = [label for label in labels if _OF_A_HEADSET.match(parse_label(label)[0])]

    def is_eeg(label: str) -> bool:
        electrode, kind = parse_label(label)[0], stated.get(label, "eeg")
        if kind in _INTRACRANIAL and (shaft := _SHAFT.match(electrode)):
            # Four or more numbered alike are an electrode, whatever its name.
            return sum(parse_label(other)[0].startswith(shaft[1]) for other in labels) >= 4
        if not any(map(str.isalnum, electrode)) or _NEVER_EEG.match(electrode) or (sensors[1:] and label in sensors):
            return False
        if kind in _INTRACRANIAL | _OTHER_KINDS:
            return kind in _INTRACRANIAL
        return not (_RARELY_EEG.match(electrode) or (on_scalp and _UNNAMED_INPUT.match(electrode)))

    picks = [index for index, label in enumerate(labels) if is_eeg(label)]
    if not picks:
        raise InputError(f"{name}: is not EEG: it holds no EEG channel, only {listing(labels)}.")
    return picks


def stated_references(stated: Mapping[str, str]) -> dict[str, str]:
    """Keep the references that name one electrode, for the channels whose labels name none."""
    named = {label: _one_electrode(text) for label, text in stated.items() if parse_label(label)[1] in (None, "REF")}
    # An electrode that is said to be its own reference has a channel, whatever the signal was referred to since.
    present = {reference for label, reference in named.items() if parse_label(label)[0] == reference}
    return {label: reference for label, reference in named.items() if reference and reference not in present}


def _one_electrode(text: str) -> str | None:
    """The electrode in ``Cz`` or ``single electrode placed on Cz``, but not in ``2 cm behind Cz``."""
    words = {word for word in re.findall(r"\w+", text.upper()) if word not in _AROUND_A_REFERENCE}
    electrodes = {"CZ" if word == "VERTEX" else parse_label(word)[0] for word in words}
    electrode = electrodes.pop() if len(electrodes) == 1 else ""
    return electrode if is_scalp(electrode) or electrode in ("A1", "A2", "M1", "M2") else None


def listing(names: Sequence[str], most: int = 12) -> str:
    """Names for a message, cut short where there are many."""
    shown = ", ".join(name or "(no name)" for name in names[:most])
    return shown + (f" and {len(names) - most} more" if len(names) > most else "")
