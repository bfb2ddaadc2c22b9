"""``ictograph prepare``"""

from itertools import product

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser

from ictograph.runs.config.grammar import key_of
from ictograph.runs.config.request import Request, from_config
from ictograph.runs.preparing import OWN_KEYS, acts, run_preparation


def run(request: Request) -> None:
    result = run_preparation(request, _variants(request))
    done = f"{result.n_left} recordings are left to do" if result.n_left else f"Prepared {result.n_prepared} recordings"
    print(f"{done}; {result.n_found} were there already; {result.n_unusable} cannot be used. Cache: {result.cache}")


def _variants(request: Request) -> list[Request]:
    """A request for each job of the experiment's sweep, but only over the keys that have a say in the cache."""
    runtime = HydraConfig.get()
    if not runtime.runtime.choices.get("experiment"):
        return []
    words, name = list(runtime.overrides.task), runtime.job.config_name
    for_train = [word for word in words if key_of(word) not in OWN_KEYS]
    params = hydra.compose("train", for_train, return_hydra_config=True).hydra.sweeper.get("params") or {}
    swept = [f"{key}={x}" for key, x in params.items() if acts(key_of(key)) and key_of(key) not in request.given]
    choices = [
        [f"{x.get_key_element()}={value}" for value in x.sweep_string_iterator()]
        if x.is_sweep_override()
        else [str(x.input_line)]
        for x in OverridesParser.create().parse_overrides(swept)
    ]
    jobs = ([*choice, *words] for choice in product(*choices))
    return [from_config(request.command, hydra.compose(name, job), job) for job in jobs]
