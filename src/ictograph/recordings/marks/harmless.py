"""The events that are known to be no seizure. Any other note that marks none leaves its recording unlabelled."""

import re

# A note is harmless if it has one of these words, and otherwise only plain ones.
_WITH_ONSETS = """
    sleep sleeping asleep stage wake waking wakefulness awake awakening drowsy drowsiness arousal rem nrem sws nap
    spindle complex kcomplex vertex apnea apnoea hypopnea hypopnoea desaturation snore snoring light
    stim stimulus stimuli stimulation spes ccep photic ips flash hyperventilation hv hvt
    trial block cue tone beep sound audio auditory visual image img picture face word target standard deviant oddball
    fixation response feedback keypress go nogo task rest resting baseline instruction experiment session run trigger
    ttl sync hfo ripple impedance impd calibration cal calib recording rec record acquisition acq
    artifact artefact artf noise noisy blink pnes psychogenic nonepileptic
"""
# The onset of one of these may well be a seizure's.
_WITHOUT_ONSETS = """
    spike xlspike polyspike sharp ied interictal slowing alpha pdr normal
    montage filter gain sensitivity electrode channel amplifier headbox battery segment boundary clip video camera
    analyzer reset ecg ekg emg eog muscle musc chew chewing blinking eyem elpp elec shiv movement motion flat
    eye ec eo eating drinking talking reading watching tv phone meal breakfast lunch dinner toilet bathroom cough
    coughing sneeze yawn swallow swallowing nurse tech technician doctor medication meds position supine sitting walking
"""
_PLAIN = """
    start started starts begin begins beginning onset end ended ends offset stop stopped on off in out of to and the a
    is at with pre post new open opened opening close closed closing shut left right up down high low fast slow deep
    check checked test change changed changes pause paused resume resumed fix fixed adjusted pop loose bad good edge
    skip patient pt room bed given wave waves period time data eeg min mins sec s ms ma k n r w i ii iii iv x
    state correct incorrect electrical line pulse train bilateral frontal temporal central parietal occipital cross note
    hz
"""
_TIMED, _UNTIMED, _PLAIN_WORDS = (frozenset(words.split()) for words in (_WITH_ONSETS, _WITHOUT_ONSETS, _PLAIN))
# What follows these is a name of the user's own: which picture was shown, or which montage chosen.
_HEADING = re.compile(
    r"(?:stim(?:ul\w+)?|response|sleep stage|art[ie]fact|hfo|impedance|montage|photic|new segment|rec start"
    r"|syncstatus|(?:fast ?)?ripples?|fr(?:andr)?(?= \w+\d))(?![a-z])[ -~]*",
    re.IGNORECASE,
)
_CODE = re.compile(
    r"(?i:(?:(?:onset|offset|start|end) )?(?:n[1-4]|w|r|a1\+a2 (?:on|off))(?: (?:onset|offset|start|end))?)"
    r"|(?i:sleep stage \?|bad_?|[\d.]+ ?hz)"
    r"|[SR](?:  \d| \d\d|\d{3})"  # BrainVision's stimuli and responses
    r"|(?:PAT(?:TERN)? \w+ (?:EEG|CAL)|IMP CHECK(?: ON| OFF)?)"  # Nihon Kohden's montages and impedances
    r"|(?i:(?:started|stopped|recording) analyzer - [ -~]*)"  # Natus says which of its detectors are on
    r"|(?i:(?:start|beginning|end) of (?:file|part|study)(?: \d+)?|dc correction|(?:data )?discontinuity)"
)
_MONTAGE_CHANGE = re.compile(r"Segment: ?[ -~]+ (?:EEG|CAL)")
# A run of spikes and waves may be an absence.
_ALARMING = re.compile(
    r"event|episode|attack|spell|\baura\b|induced|provoked|\bfit\b|\?|spike.{0,6}wave", re.IGNORECASE
)


def is_montage_change(text: str) -> bool:
    """Whether a note is Nihon Kohden's ``Segment: ALLE EEG``, which gives a montage under the ward's own name."""
    return bool(_MONTAGE_CHANGE.fullmatch(text)) and not _ALARMING.search(text)


def is_harmless(text: str) -> bool:
    """Whether a note speaks only of sleep, stimuli, interictal events, artefacts, the ward or the equipment."""
    if _CODE.fullmatch(text):
        return True
    if _ALARMING.search(text):
        return False
    if _HEADING.fullmatch(text):
        return True
    # Electrodes say where something was seen, and N2 is a stage of sleep.
    text = re.sub(r"(?i)\b(?:fp|[fctpo])(?:z|\d\d?)\b", "", re.sub(r"(?i)\bn[1-4]\b", "sleep", text))
    words = set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text).lower()))
    topics = _TIMED if words & {"onset", "offset"} else _TIMED | _UNTIMED
    topical = {word for word in words if word in topics or word.removesuffix("s") in topics}
    return bool(topical) and words - topical <= _PLAIN_WORDS
