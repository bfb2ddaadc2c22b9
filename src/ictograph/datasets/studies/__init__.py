"""One study that was exported as several files."""
