"""The one place where released keys become today's: in a request, a stored run, a checkpoint or a ``Batching``."""

import warnings
from collections.abc import Collection, Iterable
from typing import Any

from ictograph.errors import InputError, RenamedWarning

RENAMED = {
    "highpass": "preprocessing.highpass",
    "batching.balance_people": "sampler.balance_people",
    "batching.calm_share": "sampler.external_share",
    "batching.mix_share": "augmentation.ictonet.mix_background.probability",
    "model.net.augmentation": "augmentation",
    "model.net.equipment": "augmentation.ictonet.equipment",
}
"""Each released key, and the one that does its job now."""

# The transforms that those keys turned on, in the order in which they act.
_BACKGROUND = {
    "simulated_background": "SimulatedBackground",
    "plant_seizure": "PlantSeizure",
    "mix_background": "MixBackground",
    "amplify_external": "AmplifyExternal",
    "external_interference": "ExternalInterference",
}
_CHANNELS = {"keep_channels": "KeepChannels", "frequency_response": "FrequencyResponse", "gain": "Gain"}
_CLASSES = {**_BACKGROUND, **_CHANNELS, "equipment": "Equipment"}
_PLANTED = 0.2  # of the seizure stretches, times calm_share


def translate(settings: dict[str, Any], given: Collection[str] = ()) -> dict[str, Any]:
    """Rewrite the settings in place, and return the old keys that they had. A new key that is ``given`` stays."""
    drop_unset(settings)
    old = _take_old_keys(settings)
    for key in list(old):
        if RENAMED[key] in given and RENAMED[key] != "augmentation":
            if key in given:
                raise InputError(f"{key} and {RENAMED[key]} are one setting. Give the second only.")
            del old[key]
    if "highpass" in old:
        settings.setdefault("preprocessing", {})["highpass"] = old["highpass"]
    if "batching.balance_people" in old:
        _set_in_sampler(settings, "balance_people", old["batching.balance_people"] or None)
    if "batching.calm_share" in old:
        _calm_share(settings, old["batching.calm_share"])
    if "batching.mix_share" in old:
        _mix_share(settings, old["batching.mix_share"])
    _ictonets_own(settings, old.get("model.net.augmentation"), old.get("model.net.equipment"))
    return old


def drop_unset(settings: dict[str, Any]) -> None:
    """Remove the old keys that still have the value of ``conf/renamed.yaml``, which only names the successor."""
    for key, successor in RENAMED.items():
        *parent, name = key.split(".", 1)
        node = settings.get(parent[0]) if parent else settings
        if isinstance(node, dict) and node.get(name) == f"now {successor}":
            del node[name]


def warn_of(keys: Iterable[str]) -> None:
    """Tell whoever still gives these keys their new names."""
    for key in keys:
        warnings.warn(f"{key} still works, but is now {RENAMED[key]}.", RenamedWarning, stacklevel=3)


def _take_old_keys(settings: dict[str, Any]) -> dict[str, Any]:
    old = {"highpass": settings.pop("highpass")} if "highpass" in settings else {}
    batching = settings.get("batching") or {}
    for name in ("balance_people", "calm_share", "mix_share"):
        if name in batching:
            share = old[f"batching.{name}"] = batching.pop(name)
            if not (isinstance(share or 0, int | float) and 0 <= (share or 0) <= 1):
                raise InputError(f"batching.{name} must lie between 0 and 1.")
    net = (settings.get("model") or {}).get("net")
    if isinstance(net, dict) and net.get("_target_") == "ictograph.detection.nets.IctoNet":
        switches = {"augmentation": net.get("augmentation", True), "equipment": net.pop("equipment", None)}
        net["augmentation"] = None
        for name, value in switches.items():
            if value not in (True, False, None):
                raise InputError(f"model.net.{name}={value} must be true or false.")
            old |= {} if value is None else {f"model.net.{name}": value}
    return old


def _calm_share(settings: dict[str, Any], share: float | None) -> None:
    _set_in_sampler(settings, "external_share", share)
    if share is None:
        return _change_transforms(settings, dict.fromkeys(_BACKGROUND))
    return _change_transforms(
        settings,
        {
            "simulated_background": {"probability": share},
            "plant_seizure": {"probability": round(_PLANTED * share, 6)},
            "amplify_external": {},
            "external_interference": {},
        },
    )


def _mix_share(settings: dict[str, Any], share: float | None) -> None:
    if share and (settings.get("sampler") or {}).get("external_share") is None:
        raise InputError("batching.mix_share needs a batching.calm_share. To do without both, set it to 0.")
    _change_transforms(settings, {"mix_background": {"probability": share} if share else None})


def _ictonets_own(settings: dict[str, Any], augmentation: bool | None, equipment: bool | None) -> None:
    if equipment is not None:
        _change_transforms(settings, {"equipment": {} if equipment else None})
    if augmentation:
        _change_transforms(settings, {"keep_channels": {}, "frequency_response": {}, "gain": {"flip": True}})
    elif augmentation is not None:
        _change_transforms(settings, dict.fromkeys([*_CHANNELS, "equipment"]))


def _set_in_sampler(settings: dict[str, Any], name: str, value: float | None) -> None:
    if value is not None:
        settings.setdefault("sampler", {})[name] = value
    elif settings.get("sampler"):
        settings["sampler"].pop(name, None)


def _change_transforms(settings: dict[str, Any], changes: dict[str, dict[str, Any] | None]) -> None:
    """Give some of ``augmentation.ictonet`` these arguments, or with None remove them."""
    group = settings.get("augmentation") or {}
    if not isinstance(group, dict) or "_target_" in group:
        group = {"own": group}
    transforms = dict(group.get("ictonet") or {})
    for name, arguments in changes.items():
        if arguments is None:
            transforms.pop(name, None)
        else:
            transforms[name] = {"_target_": f"ictograph.detection.augmentation.{_CLASSES[name]}", **arguments}
    if transforms:
        settings["augmentation"] = group | {
            "ictonet": {x: transforms[x] for x in _CLASSES if x in transforms} | transforms
        }
    elif "ictonet" in group:
        del group["ictonet"]
