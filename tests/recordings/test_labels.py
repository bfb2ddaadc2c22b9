import re
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictograph.datasets import read_recording
from ictograph.preparation.montage import derive
from ictograph.recordings.channels import choose_channels
from ictograph.recordings.labels import match_labels, parse_label


@pytest.mark.parametrize(
    ("label", "expected"),
    [
        ("EEG FP1-REF", ("FP1", "REF")),
        ("EEG Fp1-LE", ("FP1", "LE")),
        ("Fp1-Avg", ("FP1", "AVG")),
        ("fp1_ref", ("FP1", "REF")),
        ("POL AD1", ("AD1", None)),
        ("Fp1.", ("FP1", None)),
        ("t3-T5", ("T7", "P7")),
        ("EEG T4 - EEG T6", ("T8", "P8")),
        ("01", ("O1", None)),
        ("P3-01", ("P3", "O1")),
        ("F7-CS2", ("F7", "CS2")),
        ("T8-P8-1", ("T8", "P8")),
        ("EEG AD 01-Ref", ("AD1", "REF")),
    ],
)
def test_spellings(label, expected):
    assert parse_label(label) == expected


@given(st.text(max_size=20))
def test_any_label_parses_and_matches_itself(label):
    assert parse_label(f" {label} ") == parse_label(label)
    assert match_labels([label], [label]) == {label: label}


def test_contacts_match_loosely_but_never_wrongly():
    channels = ["EEG AD 01-Ref", "T7", "G1-Ref", "G1-Avg", "A'1"]
    assert match_labels(["ad1", "T3", "G1", "A1"], channels) == {"ad1": "EEG AD 01-Ref"}


def test_a_contact_is_not_mistaken_for_another_kind_of_signal():
    labels = ["LOC1", "DC1", "DC2", "N/A", "RR1", "EKG1", "LOC"]
    assert choose_channels("file", labels, {"DC1": "SEEG", "EKG1": "ECOG", "RR1": "ECOG."}) == [0, 1, 3, 4]


@pytest.mark.parametrize("name", ["chb12_27-7", "chb12_28-1", "chb12_29-4"])
def test_the_odd_chb12_files_give_all_18_channels(samples, name):
    assert derive(read_recording(samples / f"chbmit/chb12/{name}.edf").channels).missing == ()


@pytest.mark.parametrize("form", ["{}:{}", "{}_{}", "{}/{}", "{} {}", "{}{}", "EEG {} : {}", "EEG_{}_{}"])
@pytest.mark.parametrize("pair", [("F4", "M1"), ("Fp1", "F7"), ("T3", "T5"), ("Fz", "Cz"), ("C3", "A1+A2")])
def test_a_pair_needs_no_dash(form, pair):
    assert parse_label(form.format(*pair)) == parse_label("-".join(pair))


def test_only_two_electrodes_make_a_pair():
    assert parse_label("LA1_LA2") == parse_label("LA1:LA2") == ("LA1", "LA2")
    assert [parse_label(label)[1] for label in ("LA_1", "G1_2", "P3_01", "FC1", "FP10", "A1A2")] == [None] * 6


def test_a_headsets_other_signals_are_no_eeg():
    others = ["COUNTER", "INTERPOLATED", "RAW_CQ", "CQ_AF3", "GYROX", "MOT.AccX", "SYNC", "TIME_STAMP_s", "Battery"]
    assert choose_channels("file", ["AF3", "ACC1", "MAG2", *others], {}) == [0, 1, 2]


@pytest.mark.parametrize("label", ["Fp1_G2", "Fp1 G19", "01:M1", "02_A1", "01_G2", "T5_01", "T6_02", "Fp1_Ref1"])
def test_other_references_and_a_zero_for_o_need_no_dash(label):
    assert parse_label(label) == parse_label(re.sub("[ _:]", "-", label))


def test_a_double_banana_with_underscores_and_zeros_is_complete():
    chains = ("Fp1 F7 T3 T5 01", "Fp1 F3 C3 P3 01", "Fp2 F8 T4 T6 02", "Fp2 F4 C4 P4 02", "Fz Cz Pz")
    assert derive(["_".join(pair) for chain in chains for pair in pairwise(chain.split())]).missing == ()
