"""Live detection: a net, a head and the event rule on a feed that arrives in pieces."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from ictograph.detection.events import Event, describe_event
from ictograph.detection.heads import Head
from ictograph.detection.involvement import involved_channels
from ictograph.detection.nets.base import Net
from ictograph.detection.notices import FeedWatch, missing_channels
from ictograph.detection.runners import make_runner, marks_held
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

    def push(self, logits: Sequence[float], last: bool = False) -> list[float]:
        """Return the log-odds of the seconds that have become final."""
        final = []
        for logit in logits:
            self._open.append(logit / self._head.temperature)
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
        return filtered + from_future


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
        self._runner = make_runner(net, len(montage.channels), int(lag))
        self.lag = int(lag) + (net.tiling.lag + (sfreq != preparation.sfreq) if net.tiling else 0)
        self._smoother = FixedLagSmoother(head, int(lag))
        self._tracker = EventTracker(rule, threshold, montage.channels)
        self._ended = False

    @property
    def events(self) -> list[Event]:
        """The events that have ended so far, as :meth:`Detector.detect` would make them of these probabilities."""
        return list(self._tracker.events)

    @property
    def alarm(self) -> float | None:
        """The onset of the event that is going on, from the moment when it is sure to be one. Otherwise None."""
        return self._tracker.alarm

    def push(self, volts: ArrayLike) -> np.ndarray:
        """Take (channels, samples) in volts, in the order of ``ch_names``; return the newly final probabilities."""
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
        judged = self._runner.push(samples, self._ended)
        logits = [logit for some, _ in judged for logit in some.tolist()]
        probabilities = expit(np.array(self._smoother.push(logits, self._ended), dtype=float))
        self._tracker.push(probabilities, [x.numpy() for _, x in judged if x is not None], self._ended)
        return probabilities
