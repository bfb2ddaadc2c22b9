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
    in_file_names: str | None = None
    """Manuscripts name the files in ``paper/``, so those keep their released names."""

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
        "false positives per 24 h", is_lower_better=True, is_a_share=False, in_file_names="false positives per 24 h"
    ),
    "time_in_alarm": Score("time in alarm", is_lower_better=True, in_percent=True),
    "detection_delay": Score("latency (s)", is_lower_better=True, is_a_share=False, in_file_names="delay s"),
}
