"""What a methods paragraph cites: papers, datasets and software."""

import platform
from collections.abc import Iterable, Mapping
from importlib import metadata

import ictograph

_WORKS = {
    "factor_graph": "Salafian, Fishel Ben, Shlezinger, de Ribaupierre and Farsad (2021). Efficient Epileptic Seizure "
    "Detection Using CNN-Aided Factor Graphs. arXiv:2108.02372.",
    "mical": "Salafian, Fishel Ben-Knaan, Shlezinger, de Ribaupierre and Farsad (2022). CNN-Aided Factor Graphs with "
    "Estimated Mutual Information Features for Seizure Detection.",
    "smile": "Song and Ermon (2020). Understanding the Limitations of Variational Mutual Information Estimators. ICLR.",
    "szcore": "Dan et al. SzCORE: A Seizure Community Open-source Research Evaluation framework for the validation of "
    "EEG-based automated seizure detection algorithms.",
    "eeg_graph": "Varatharajah et al. (2017). EEG-GRAPH. NeurIPS.",
    "spateogl": "Rostami, Einizade and Laleg-Kirati (2026). SpaTeoGL: Spatiotemporal Graph Learning for Interpretable "
    "Seizure Onset Zone Analysis from Intracranial EEG. arXiv:2602.11801.",
    "fragility": "Li et al. (2021), on neural fragility.",
    "epileptogenicity": "Bartolomei et al. (2008), on the epileptogenicity index.",
    "janca": "Janca et al. (2015), on detecting interictal discharges, as implemented in brainmaze-eeg.",
    "heterogeneity": "Das, Cash and Sejnowski (2020). Heterogeneity of Preictal Dynamics in Human Epileptic Seizures. "
    "IEEE Access. doi:10.1109/ACCESS.2020.2981017.",
    "chbmit": "Shoeb and Guttag. CHB-MIT Scalp EEG Database. PhysioNet.",
    "siena": "Detti (2020). Siena Scalp EEG Database. PhysioNet.",
    "tusz": "The TUH EEG Seizure Corpus. Temple University.",
    "newcombe": "Newcombe (2006), on confidence intervals for an effect size based on the Mann-Whitney statistic.",
    "ds003029": "Li et al. OpenNeuro ds003029.",
}


class References:
    """Numbers works in the order in which they are cited."""

    def __init__(self) -> None:
        self._cited: list[str] = []

    def cite(self, *keys: str | None) -> str:
        """Such as " [1, 3]", or nothing if no key names a known work."""
        known = [key for key in dict.fromkeys(keys) if key and key in _WORKS]
        self._cited += [key for key in known if key not in self._cited]
        return f" [{', '.join(map(str, sorted(self._cited.index(key) + 1 for key in known)))}]" if known else ""

    def listed(self) -> list[str]:
        """A line for each work."""
        return [f"[{number}] {_WORKS[key]}" for number, key in enumerate(self._cited, 1)]


def versions(*packages: str) -> dict[str, str]:
    """Of what is running now."""
    own = {"ictograph": ictograph.__version__, "Python": platform.python_version()}
    return own | {name: metadata.version(name) for name in packages}


def software(used: Iterable[Mapping[str, str]]) -> str:
    """A sentence with every version that any of the runs used."""
    found: dict[str, set[str]] = {}
    for packages in used:
        for name, version in packages.items():
            found.setdefault(name, set()).add(str(version))
    listed = ", ".join(f"{name} {' or '.join(sorted(numbers))}" for name, numbers in found.items())
    return f"Software: {listed}." if listed else "The versions of the software were not recorded."
