"""A folder in, labelled recordings out."""

from ictograph.datasets.dataset import Dataset, Unusable, read_dataset
from ictograph.datasets.layouts import Layout
from ictograph.datasets.reader import read_recording
from ictograph.datasets.reviews import reviewed
from ictograph.datasets.verdicts import Verdict, read_verdicts
from ictograph.recordings.marks.notes import Marks

__all__ = [
    "Dataset",
    "Layout",
    "Marks",
    "Unusable",
    "Verdict",
    "read_dataset",
    "read_recording",
    "read_verdicts",
    "reviewed",
]
