"""The scores of a comparison: what each is called, which way is better, and how it is written."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Score:
    heading: str
    is_lower_better: bool = False
    is_a_share: bool = True
    """Whether it lies between 0 and 1."""
    is_of_events: bool = True
    in_percent: bool = False
    was: str | None = None
    """Its heading in earlier releases, if that was another."""

    @property
    def released(self) -> str:
        """What programs and manuscripts know it by: as a column of a summary, and in the files of ``paper/``."""
        return self.was or self.heading

    def text(self, value: float, signed: bool = False) -> str:
        if value is None or math.isnan(value):
            return "n/a"
        sign = "+" * signed
        if self.in_percent:
            written = f"{100 * value:{sign}.{1 if abs(value) >= 0.01 else 2}f}%"
        else:
            written = f"{value:{sign}.{3 if self.is_a_share else 1}f}"
        return written.replace("-", "−")


SCORES = {
    "auroc": Score("AUC-ROC", is_of_events=False),
    "auprc": Score("AUC-PR", is_of_events=False),
    "f1": Score("F1", is_of_events=False),
    "f1_weighted": Score("weighted F1", is_of_events=False),
    "event_sensitivity": Score("event sensitivity"),
    "event_precision": Score("event precision"),
    "event_f1": Score("event F1"),
    "false_alarms_per_day": Score(
        "false positives per 24 h", is_lower_better=True, is_a_share=False, was="false alarms a day"
    ),
    "time_in_alarm": Score("time in alarm", is_lower_better=True, in_percent=True),
    "detection_delay": Score("latency (s)", is_lower_better=True, is_a_share=False, was="delay (s)"),
}
