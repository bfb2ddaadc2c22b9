"""Live detection: a net, a head and the event rule on a feed that arrives in pieces."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from ictograph.detection.background import Background, Level
from ictograph.detection.events import Event, describe_event
from ictograph.detection.findings import SUSTAINED_SECONDS, SUSTAINED_SHARE, Finding, strongest
from ictograph.detection.heads import Head
from ictograph.detection.heads.base import UNJUDGED
from ictograph.detection.involvement import involved_channels
from ictograph.detection.nets.base import Net
from ictograph.detection.notices import FeedWatch, missing_channels, of_findings
from ictograph.detection.runners import make_runner, marks_held
from ictograph.detection.screening import Judged
from ictograph.errors import InputError, warn
from ictograph.preparation.preparer import Preparation, Preparer, check_rate
from ictograph.recordings.channels import choose_channels
from ictograph.scoring.rule import EVERY_RUN, EventRule


class FixedLagSmoother:
    """A head's output for each second given all the past and ``lag`` seconds of the future."""

    def __init__(self, head: Head, lag: int) -> None:
        self._head, self._lag = head, lag
        self._from_past = head.prior()
        self._open: deque[float] = deque()
        self._is_unjudged: deque[bool] = deque()

    def push(self, logits: Sequence[float], last: bool = False) -> list[float]:
        """Return the log-odds of the seconds that have become final. One that was not judged is NaN in both."""
        final = []
        for logit in logits:
            self._is_unjudged.append(math.isnan(logit))
            self._open.append((UNJUDGED if math.isnan(logit) else logit) / self._head.temperature)
            if len(self._open) > self._lag:
                final.append(self._close_oldest())
        while last and self._open:
            final.append(self._close_oldest())
        return final

    def _close_oldest(self) -> float:
        filtered, from_future = self._open.popleft() + self._from_past, 0.0
        for logit in reversed(self._open):
            from_future = self._head.carry_back(logit + from_future)
        self._from_past = self._head.carry(filtered)
        return math.nan if self._is_unjudged.popleft() else filtered + from_future


class EventTracker:
    """Applies the event rule to seconds as they become final. It keeps only those of an event that may go on."""

    def __init__(self, rule: EventRule, threshold: float, channels: Sequence[str]) -> None:
        self.events: list[Event] = []
        self.alarm: float | None = None
        self._rule, self._threshold, self._channels = rule, threshold, channels
        self._at = 0
        self._probabilities, self._evidence = np.zeros(0), np.zeros((0, len(channels)), dtype=np.float32)

    def push(self, probabilities: np.ndarray, evidence: Sequence[np.ndarray], last: bool) -> None:
        """``evidence`` has a row for each second that the net has judged, and so runs ahead. It may have none."""
        self._probabilities = np.append(self._probabilities, probabilities)
        self._evidence = np.vstack([self._evidence, *evidence])
        done, self.alarm = len(self._probabilities), None
        for start, stop, long_enough in self._rule.candidates(self._probabilities, self._threshold):
            if not last and len(self._probabilities) - stop <= self._rule.merge_seconds:
                done, self.alarm = start, float(self._at + start) if long_enough else None
            elif long_enough:
                self.events.append(self._describe(start, stop))
        self._at, self._probabilities, self._evidence = (
            self._at + done,
            self._probabilities[done:],
            self._evidence[done:],
        )

    def _describe(self, start: int, stop: int) -> Event:
        evidence = self._evidence[start:stop] if len(self._evidence) else None
        involved = None if evidence is None else involved_channels(evidence, np.ones(stop - start), self._channels)
        return describe_event(self._at + start, self._probabilities[start:stop], self._channels, evidence, involved)


class _Absorbed:
    """Follows the last minutes as they would be judged without the background, to tell when that hides a pattern."""

    def __init__(self, smoother: FixedLagSmoother, threshold: float, channels: Sequence[str]) -> None:
        self.finding: Finding | None = None
        self._smoother, self._threshold, self._channels = smoother, threshold, channels
        self._n_final, self._memory = 0, round(SUSTAINED_SECONDS / SUSTAINED_SHARE)
        self._looks_ictal: deque[bool] = deque(maxlen=self._memory)
        self._evidence: deque[np.ndarray] = deque(maxlen=self._memory)

    def push(self, plain: Judged, probabilities: np.ndarray, last: bool) -> None:
        """``probabilities`` are the stream's own, which become final with the same lag."""
        self._evidence.extend(() if plain.evidence is None else plain.evidence)
        without = expit(np.array(self._smoother.push(plain.logits.tolist(), last), dtype=float))
        for looks_ictal, is_alarm in zip(without > self._threshold, probabilities > self._threshold, strict=True):
            self._looks_ictal.append(bool(looks_ictal))
            self._n_final += 1
            if sum(self._looks_ictal) < SUSTAINED_SECONDS:
                self.finding = None
            elif self.finding:
                self.finding = replace(self.finding, duration=self._n_final - self.finding.onset)
            elif looks_ictal and not is_alarm:
                self._begin()

    def _begin(self) -> None:
        onset = self._n_final - len(self._looks_ictal) + self._looks_ictal.index(True)
        where = strongest(np.array(self._evidence), self._channels) if self._evidence else ()
        self.finding = Finding(float(onset), float(self._n_final - onset), "sustained", where)
        warn(f"the stream: {of_findings([self.finding], self._n_final)[0]}.")


class Stream:
    """Live detection, made by :meth:`Detector.stream`.

    A second's probability is returned as soon as ``lag`` more seconds have arrived, and depends on nothing later.
    A sequence net also waits for the end of its window. The attribute ``lag`` is the longest wait in all.
    """

    def __init__(
        self,
        net: Net,
        head: Head,
        preparation: Preparation,
        ch_names: Sequence[str],
        sfreq: float,
        lag: float,
        line_freq: float | None,
        threshold: float = 0.5,
        rule: EventRule = EVERY_RUN,
        background: Background | None = None,
    ) -> None:
        if not (isinstance(lag, int | float | np.number) and lag >= 0 and float(lag).is_integer()):
            raise InputError(f"lag must be a whole number of seconds, 0 or more, not {lag}.")
        check_rate(sfreq, "the stream")
        self._n_rows = len(ch_names)
        # Reversed, so that the first of a repeated label is the one that stays.
        rows = {ch_names[row]: row for row in reversed(choose_channels("the stream", ch_names, {}))}
        montage, notes = preparation.montage(list(rows), (), "the stream")
        for note in (*notes, *missing_channels(preparation, montage)):
            warn(f"the stream: {note}")
        self._picks = [rows[label] for label in montage.inputs]
        self._watch = FeedWatch(montage.inputs, sfreq)
        # Resampling needs a few samples of the future. A causal net takes them late; a sequence net waits anyway.
        self._preparer = Preparer(preparation, montage, sfreq, line_freq, not net.tiling, marks_held(net))
        self._runner = make_runner(net, montage, preparation.check_quality, int(lag))
        self.lag = int(lag) + (net.tiling.lag + (sfreq != preparation.sfreq) if net.tiling else 0)
        self._smoother = FixedLagSmoother(head, int(lag))
        self._tracker = EventTracker(rule, threshold, montage.channels)
        self._level = Level(background) if background else None
        self._absorbed = _Absorbed(FixedLagSmoother(head, int(lag)), threshold, montage.channels)
        self._ended = self._has_told = False

    @property
    def events(self) -> list[Event]:
        """The events that have ended so far, as :meth:`Detector.detect` would make them of these probabilities."""
        return list(self._tracker.events)

    @property
    def alarm(self) -> float | None:
        """The onset of the event that is going on, from the moment when it is sure to be one. Otherwise None."""
        return self._tracker.alarm

    @property
    def sustained(self) -> Finding | None:
        """A pattern like a seizure that goes on, and is no alarm since it has become the background."""
        return self._absorbed.finding

    @property
    def has_background(self) -> bool:
        """Whether it is judged against its own background yet."""
        return bool(self._level and self._level.is_known)

    def push(self, volts: ArrayLike) -> np.ndarray:
        """Take (channels, samples) in volts, in the order of ``ch_names``; return the newly final probabilities.

        A second that could not be judged is NaN.
        """
        volts = np.asarray(volts, dtype=float)
        if self._ended:
            raise InputError("This stream has been flushed. Start another with Detector.stream.")
        if volts.ndim != 2 or len(volts) != self._n_rows:
            raise InputError(f"Expected samples of shape ({self._n_rows}, n), one row a channel, got {volts.shape}.")
        volts = volts[self._picks]
        self._watch.push(volts)
        return self._advance(self._preparer.push(volts * 1e6))

    def flush(self) -> np.ndarray:
        """End the stream, and return the probabilities of its last whole seconds."""
        self._ended = True
        return self._advance(self._preparer.flush())

    def _advance(self, samples: np.ndarray) -> np.ndarray:
        parts = self._runner.push(samples, self._ended)
        plain = Judged.joined(parts) if parts else Judged(np.zeros(0, np.float32))
        logits, evidence = self._level.push(plain) if self._level and parts else plain
        probabilities = expit(np.array(self._smoother.push(logits.tolist(), self._ended), dtype=float))
        self._tracker.push(probabilities, [] if evidence is None else [evidence], self._ended)
        if self._level:
            self._absorbed.push(plain, probabilities, self._ended)
        if not self._has_told and np.isnan(probabilities).any():
            self._has_told = True
            warn("the stream: most channels hold no EEG, so seconds are NaN, not judged. This is said only once.")
        return probabilities
