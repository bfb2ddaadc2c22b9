"""Who is who in a plain folder, where only the names of subfolders and files can tell."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ictograph.datasets.layouts.folder import PERSON_CODE, is_counted, names_somebody
from ictograph.recordings.channels import listing
from ictograph.recordings.recording import Recording

_ADVICE = "Give each patient one subfolder"


def assign_people(root: Path, recordings: Sequence[Recording]) -> list[Recording]:
    """Make each subfolder a patient, since ``night1.edf`` may well be in all of them, and point out every doubt."""
    people, folders, codes = [], dict[str, str](), dict[str, str]()
    alike = defaultdict[str, list[str]](list)
    for recording in recordings:
        path, subject, doubts = recording.files[0], recording.subject, []
        if len(steps := path.relative_to(root).parts) > 1:
            subject = steps[0].removeprefix("sub-")
            code = recording.subject if re.match(r"[^_]*\d[^_]*_", path.stem) else None
            if code and (other := folders.setdefault(code, subject)) != subject:
                doubts.append(
                    f"counts as patient {subject}, but {other} too has files named {code}_…; is it one patient?"
                )
            if (
                PERSON_CODE.match(path.stem)
                and (other := codes.setdefault(subject, recording.subject)) != recording.subject
            ):
                doubts.append(f"counts as patient {subject}, as do the files of {other} in that folder. {_ADVICE}")
        elif steps:
            first = path.stem.partition("_")[0]
            if is_counted(path) and subject in alike[first]:
                doubts.append(
                    f"counts as patient {subject}, as do the other files named {first}_…. {_ADVICE} to be sure"
                )
            elif names_somebody(first) and alike[first] and subject not in alike[first]:
                others = listing(list(dict.fromkeys(alike[first])), 3)
                doubts.append(f"counts as another patient than {others}; is it one patient? {_ADVICE}")
            alike[first].append(subject)
        people.append(replace(recording, subject=subject, person=subject, warnings=(*recording.warnings, *doubts)))
    return people
