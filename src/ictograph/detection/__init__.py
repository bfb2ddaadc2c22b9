"""When a seizure happens: nets, heads, training and the :class:`Detector`."""

from ictograph.detection.background import Background
from ictograph.detection.detector import Detector
from ictograph.detection.events import Detection, Event
from ictograph.detection.findings import Finding
from ictograph.detection.streaming import Stream
from ictograph.scoring.rule import EventRule

__all__ = ["Background", "Detection", "Detector", "Event", "EventRule", "Finding", "Stream"]
