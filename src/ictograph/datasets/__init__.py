"""A folder in, labelled recordings out."""

from ictograph.datasets.dataset import Dataset, Unusable, read_dataset
from ictograph.datasets.layouts import Layout
from ictograph.datasets.outcomes import Surgery, read_outcomes
from ictograph.datasets.reader import read_recording
from ictograph.datasets.reviews import reviewed
from ictograph.datasets.soz import read_resected, read_soz
from ictograph.datasets.verdicts import Verdict, read_verdicts
from ictograph.recordings.marks.notes import Marks

__all__ = [
    "Dataset",
    "Layout",
    "Marks",
    "Surgery",
    "Unusable",
    "Verdict",
    "read_dataset",
    "read_outcomes",
    "read_recording",
    "read_resected",
    "read_soz",
    "read_verdicts",
    "reviewed",
]
