"""Run the main commands on simulated EEG, so that every dependency is called. It needs no package for testing."""

import os
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np
import safetensors.torch
import scipy.io
import torch

from ictograph import read_recording
from ictograph.cli.main import main

QUICK = "data.root=scalp protocol.group_size=2 trainer.max_epochs=1"
# Each command, and a file that it must leave.
COMMANDS = {
    "simulate kind=scalp n_people=6 seconds=40 output=scalp": "scalp/**/*.edf",
    f"prepare {QUICK.split()[0]} model=cnn1d workers=2": "cache/signals/*/signal.npy",
    f"train {QUICK} model=cnn1d head=graph_cut logger=wandb output=runs/cut": "runs/cut/**/*.wandb",
    f"train {QUICK} model=line_length logger=tensorboard output=runs/line": "runs/line/**/events.out.*",
    f"train -m {QUICK} model=line_length seed=0,1 launcher=joblib output=sweep": "sweep/*/metrics.json",
    "evaluate checkpoint=pretrained data.root=scalp output=scored": "scored/metrics.json",
    "report input=runs": "runs/**/*.html",
    "detect input=scalp output=found": "found/*.html",
    "simulate kind=intracranial n_people=2 output=implants": "implants/**/*.edf",
    "localize input=implants method=spateogl output=zones": "zones/metrics.json",
    "localize input=implants method=spikes output=spikes": "spikes/metrics.json",
}


def read_eeglab() -> None:
    """The one format that takes libraries of its own."""
    samples = np.random.default_rng(0).normal(0, 40, (2, 1000))
    places = np.array([("Fp1",), ("F7",)], dtype=[("labels", "O")])
    scipy.io.savemat("a.set", {"data": samples, "nbchan": 2, "pnts": 1000, "srate": 200.0, "chanlocs": places})
    np.testing.assert_allclose(read_recording("a.set").read(), samples, atol=1e-3)


def read_weights() -> None:
    import huggingface_hub

    assert callable(huggingface_hub.hf_hub_download)
    safetensors.torch.save_file({"weight": torch.ones(2)}, "a.safetensors")
    assert safetensors.torch.load_file("a.safetensors")["weight"].tolist() == [1, 1]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        os.environ["ICTOGRAPH_CACHE"] = str(Path("cache").absolute())
        read_eeglab()
        read_weights()
        for command, left in COMMANDS.items():
            print(f"== ictograph {command}", flush=True)
            main(command.split())
            assert any(Path().glob(left)), f"{command} left no {left}"
    print(f"{len(COMMANDS)} passed, 0 failed")
