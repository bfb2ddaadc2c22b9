"""The folder that ``detect`` writes: a result for each recording, and the page and tables over all of them."""
