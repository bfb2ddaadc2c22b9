"""Teaching a trained detector a site's false alarms, with as little loss of sensitivity as can be had."""

from ictograph.detection.adaptation.adapting import Adaptation, adapt

__all__ = ["Adaptation", "adapt"]
