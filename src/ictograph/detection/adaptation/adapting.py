"""From verdicts to an adapted detector: learn, check on what was held back, learn from all, and check again."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np

from ictograph.datasets.verdicts import Verdict
from ictograph.detection.adaptation.choosing import choose_excerpts, hold_back
from ictograph.detection.adaptation.excerpts import Excerpt, Window, seconds_in_a_window, windows_of
from ictograph.detection.adaptation.learning import Lessons, learn
from ictograph.detection.adaptation.rehearsal import simulated_seizures
from ictograph.detection.adaptation.trial import Check, Trial
from ictograph.detection.detector import Detector
from ictograph.detection.nets import Net
from ictograph.errors import InputError, warn
from ictograph.progress import console, track
from ictograph.recordings import Recording
from ictograph.simulation.patterns import simulate_discharge, simulate_seizure

_SHARES = (1.0, 0.5, 0.25)  # of the change in the weights, tried in turn until one does no harm
_MOST_TRIED = 30  # excerpts of each kind
_SIMULATED_SECONDS = 900  # of each pattern


@dataclass(frozen=True)
class Adaptation:
    """What :func:`adapt` did."""

    detector: Detector | None
    """None if it declined."""
    declined: str | None
    """Why."""
    share: float
    """Of the change in the weights that was kept."""
    held_back: Trial | None
    """Of a net that learned without some verdicts, on those. None if there were too few."""
    unit: str
    """What was held back: patients, recordings or verdicts."""
    learned: Trial
    """Of the net that learned from all, on what it learned from."""


def adapt(
    detector: Detector, judged: Mapping[Recording, Sequence[Verdict]], tolerance: float = 0.05, seed: int = 0
) -> Adaptation:
    """Teach a copy of the detector these verdicts. It may lose the share ``tolerance`` of the seizures found."""
    if not (isinstance(tolerance, int | float) and 0 <= tolerance <= 1):
        raise InputError(f"tolerance must be a share between 0 and 1, not {tolerance!r}.")
    if detector.net.extra_features or not any(x.requires_grad for x in detector.net.parameters()):
        raise InputError(f"{type(detector.net).__name__} cannot be adapted. Use `ictograph train init= verdicts=`.")
    rng = np.random.default_rng(seed)
    windows = _read(choose_excerpts(judged, rng), detector.eval())
    everything = list(windows)
    grounds = [window for excerpt in everything if excerpt.verdict != "none" for window in windows[excerpt]]
    if not grounds:
        raise InputError("The verdicts give nothing to learn from: each is unsure or disputed, or has no sound EEG.")

    def learned_from(excerpts: Sequence[Excerpt], guarded: bool) -> Net:
        kinds = (
            [w for x in excerpts if x.verdict == kind for w in windows[x]] for kind in ("rejected", "seizure", "none")
        )
        return learn(detector, Lessons(*kinds), rng, guarded)

    kept, held, unit = hold_back(everything, rng)
    console.print("Learning.")
    # The second pattern is one that learning never sees.
    count = _SIMULATED_SECONDS // seconds_in_a_window(detector.net)
    patterns = simulate_seizure, simulate_discharge
    simulated = [x for pattern in patterns for x in simulated_seizures(detector.net, grounds, count, rng, pattern)]
    on_held = Check(detector, learned_from(kept, guarded=False), _few(held), []) if held else None
    # A clear gain on what was held back outweighs any new alarms. Without one, none may be risked.
    guarded = not (on_held and on_held.trial(1.0).is_much_quieter)
    if on_held and guarded:
        on_held = replace(on_held, net=learned_from(kept, guarded))
    checks = [Check(detector, learned_from(everything, guarded), _few(everything), simulated), *filter(None, [on_held])]
    for share in _SHARES:
        trials = [check.trial(share) for check in checks]
        harm = next(filter(None, (trial.harm(tolerance) for trial in trials)), None)
        if not harm:
            break
    declined = harm or (None if trials[0].has_gained else "it does no better on the verdicts than before")
    recordings = {excerpt.recording for excerpt in everything}
    adapted = None if declined else _with_net(detector, checks[0].net_at(share), recordings)
    return Adaptation(adapted, declined, share, trials[1] if held else None, unit, trials[0])


def _read(excerpts: Sequence[Excerpt], detector: Detector) -> dict[Excerpt, list[Window]]:
    windows, faults = {}, {}
    for excerpt in track(excerpts, "Reading"):
        try:
            windows[excerpt] = windows_of(excerpt, detector)
        except InputError as error:
            faults[excerpt.recording] = error
    for fault in faults.values():
        warn(f"left out: {fault}")
    return {excerpt: own for excerpt, own in windows.items() if own}


def _few(excerpts: Sequence[Excerpt]) -> list[Excerpt]:
    return [x for kind in ("rejected", "seizure") for x in [x for x in excerpts if x.verdict == kind][:_MOST_TRIED]]


def _with_net(detector: Detector, net: Net, recordings: set[Recording]) -> Detector:
    adapted = deepcopy(detector)
    adapted.net.load_state_dict(net.state_dict())
    if known := adapted.provenance:
        name = f"{(known.config.get('model') or {}).get('name', 'unnamed').removesuffix('_adapted')}_adapted"
        known = known.having_seen(
            sorted(recordings, key=str), **{"model.name": name, "adapted": adapted.checksum()[:12]}
        )
        # The validation patients' logits are the old net's.
        adapted.provenance = replace(known, validation=[], config=known.config | {"model": {"name": name}})
    return adapted
