"""Run first by every Python process of the tests, because `conftest.py` puts this folder on PYTHONPATH.

Importing Lightning makes a great many objects that live as long as the process.
Searching them for garbage, on the way in and on the way out, takes a quarter of a short run.
"""

import atexit
import gc

gc.set_threshold(50_000, 10, 10)
atexit.register(gc.freeze)
