import os
import pickle

import pytest
import torch

from ictograph import Detector, InputError


class Trap:
    def __init__(self, path):
        self.path = str(path)

    def __reduce__(self):
        return os.mkdir, (self.path,)


@pytest.fixture
def content(trained):
    return torch.load(trained / "best.ckpt", weights_only=True)


def refusal(path, content=None, **options):
    if content is not None:
        torch.save(content, path)
    with pytest.raises(InputError, match=path.name) as caught:
        Detector.load(path, **options)
    return str(caught.value)


def test_a_pickled_object_is_refused_unrun(content, tmp_path):
    assert "pickled Python object" in refusal(tmp_path / "a.ckpt", content | {"note": Trap(tmp_path / "ran")})
    (tmp_path / "b.ckpt").write_bytes(pickle.dumps(Trap(tmp_path / "ran")))
    refusal(tmp_path / "b.ckpt")
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("target", ["os.mkdir", "ictograph.detection.data.cache.os.mkdir"])
@pytest.mark.parametrize("nested", [False, True])
def test_a_foreign_target_is_refused_unrun(content, tmp_path, target, nested):
    trap = {"_target_": target, "path": str(tmp_path / "ran")}
    content["net"] = content["net"] | {"n_chans": [trap]} if nested else trap
    assert f"_target_ {target} is not part of ictograph" in refusal(tmp_path / "a.ckpt", content)
    assert "not a torch.nn.Module" in refusal(tmp_path / "a.ckpt", trust=[target])
    assert not (tmp_path / "ran").exists()


def test_wrong_files_are_explained(trained, content, tmp_path):
    whole = (trained / "best.ckpt").read_bytes()
    at = whole.index(content["state_dict"]["net.tail.0.weight"].numpy().tobytes())
    flipped = whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]
    for name, data in {"empty": b"", "text": b"hello", "cut": whole[:9000], "flipped": flipped}.items():
        (tmp_path / name).write_bytes(data)
        assert "not an ictograph checkpoint, or is damaged" in refusal(tmp_path / name)
    assert "not an ictograph checkpoint" in refusal(tmp_path / "a.ckpt", {"state_dict": {}})
    assert "Upgrade" in refusal(tmp_path / "a.ckpt", content | {"format_version": 99})
    assert "Missing key" in refusal(tmp_path / "a.ckpt", content | {"state_dict": {}})
    assert "no such checkpoint" in refusal(tmp_path / "absent.ckpt")
    assert "holds no best.ckpt" in refusal(tmp_path)


def test_the_last_checkpoint_detects_too(trained, scalp):
    assert len(Detector.load(trained / "last.ckpt").detect(next(scalp.rglob("*.edf"))).probabilities) == 40
