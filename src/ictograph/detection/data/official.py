"""A corpus's own split, as TUSZ's ``train``, ``dev`` and ``eval``: its folders, or a column of ``participants.tsv``."""

from collections.abc import Sequence
from pathlib import Path

from ictograph.datasets import Dataset
from ictograph.datasets.participants import Participants
from ictograph.errors import InputError, warn
from ictograph.recordings import Recording
from ictograph.recordings.channels import listing

_SPLIT = ("split", "subset", "partition", "set")


def by_folder(dataset: Dataset, folders: Sequence[str]) -> dict[str | None, list[Recording]]:
    """The recordings below each of these folders, and under None the rest. The dataset's root may be one of them.

    A conversion to BIDS has no such folders, and gives their names in the ``split`` column of ``participants.tsv``.
    """
    listed = {folder.casefold(): folder for folder in folders}
    participants = Participants()
    found: dict[str | None, list[Recording]] = {folder: [] for folder in (*folders, None)}
    for recording in dataset.recordings:
        steps = recording.files[0].relative_to(dataset.root).parts[:-1] if recording.files else ()
        folder = next((step for step in (*steps, Path(dataset.root).absolute().name) if step in folders), None)
        if recording.person == folder:
            raise InputError(
                f"{recording}: its name does not tell whose it is, so nobody could be kept to one side. Give each "
                "patient one subfolder of data.root, and name them with split.file=."
            )
        found[folder or listed.get(participants.cell(recording, *_SPLIT).casefold())].append(recording)
    return found


def official_sides(dataset: Dataset, folders: Sequence[str]) -> list[list[Recording]]:
    """The training, validation and test recordings. Whoever is in two folders stays only on the side more held out."""
    found, participants = by_folder(dataset, folders), Participants()

    def names(recording: Recording) -> set[str]:
        """A patient whom TUSZ has on two sides may be two subjects of its conversion."""
        return {recording.person, participants.cell(recording, "tuh_id")} - {""}

    for folder in folders:
        if not any(recording.seizures is not None for recording in found[folder]):
            raise InputError(_no_side(dataset, folder, folders, participants))
    if strays := found[None]:
        warn(f"left out, being in none of {', '.join(folders)}: {listing([str(r) for r in strays], 3)}")
    sides = []
    for index, folder in enumerate(folders):
        kept = found[folder]
        for later in reversed(folders[index + 1 :]):
            held_out = {name for recording in found[later] for name in names(recording)}
            if twice := {recording.person for recording in kept if names(recording) & held_out}:
                kept = [recording for recording in kept if recording.person not in twice]
                warn(
                    f"in both {folder} and {later}, so their files in {folder} are left out: {', '.join(sorted(twice))}"
                )
        if not any(recording.seizures is not None for recording in kept):
            raise InputError(f"{dataset.root}: everybody in {folder} is also in another folder, which leaves nobody.")
        sides.append(kept)
    return sides


def _no_side(dataset: Dataset, folder: str, folders: Sequence[str], participants: Participants) -> str:
    if stated := sorted({participants.cell(recording, *_SPLIT) for recording in dataset.recordings} - {""}):
        return (
            f"{dataset.root}: its participants.tsv puts nobody with labelled recordings in {folder}; its split is "
            f"{listing(stated)}. Give three of those as protocol.folders=[TRAIN,VAL,TEST], or leave out "
            "protocol=official and name the patients with split.file=."
        )
    return (
        f"{dataset.root}: holds no folder {folder} with labelled recordings. data.root= must be the folder above "
        f"{', '.join(folders)}, or have a participants.tsv with a split column. If they have other names, give "
        "protocol.folders=[TRAIN,VAL,TEST]. For a split of your own, give split.file= in place of protocol=official."
    )
