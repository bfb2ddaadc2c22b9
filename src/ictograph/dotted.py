"""Nested settings by their dotted keys."""

from collections.abc import Mapping
from typing import Any


def flatten(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Every value by its dotted key."""
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        flat |= flatten(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {f"{prefix}{key}": value}
    return flat


def place(settings: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key."""
    *parents, name = key.split(".")
    for parent in parents:
        settings = settings.setdefault(parent, {})
    settings[name] = value


def nest(flat: Mapping[str, Any]) -> dict[str, Any]:
    """Undo :func:`flatten`."""
    settings: dict[str, Any] = {}
    for key, value in flat.items():
        place(settings, key, value)
    return settings
