"""Where seizures start: one file for each onset-zone method, behind one interface."""

from ictograph.localization.cohort import Cohort
from ictograph.localization.contacts import Unsuitable
from ictograph.localization.dataset import localize_dataset
from ictograph.localization.marks import read_marked_events
from ictograph.localization.method import Course, Method
from ictograph.localization.methods.catalogue import METHODS, make_method
from ictograph.localization.ranking import Localization, localize

__all__ = [
    "METHODS",
    "Cohort",
    "Course",
    "Localization",
    "Method",
    "Unsuitable",
    "localize",
    "localize_dataset",
    "make_method",
    "read_marked_events",
]
