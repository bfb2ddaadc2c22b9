"""What a second is known to be. Booleans stand for the first two."""

BACKGROUND, SEIZURE = 0, 1
UNSCORED = -1
"""Neither: an artefact, a margin around a seizure, or time that nobody has read. No loss and no score counts it."""
