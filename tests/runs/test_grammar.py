import json
from pathlib import Path

import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser
from hypothesis import given
from hypothesis import strategies as st
from omegaconf import OmegaConf

from ictograph.cli.sweeps import job_folder, planned_jobs, swept_keys
from ictograph.runs.config.grammar import job_name, protect, separate


def parse(argument):
    return OverridesParser.create().parse_override(argument)


@given(st.text("aé0 ,()[]{}$\\'\"=:*#/", max_size=12))
def test_any_path_reaches_the_config_as_typed(name):
    value = parse(protect(f"input=x{name}", sweep=False)).value()
    assert OmegaConf.create({"input": value}).input == f"x{name}"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("Übung", "Übung"),
        ("zweite Übung: groß", "zweite Übung: groß"),
        ("[été, 3,'a,é']", ["été", 3, "a,é"]),
        ("{a:é,b:2}", {"a": "é", "b": 2}),
        ("'é'", "é"),
        ("é-${seed}", "é-${seed}"),
        ("l'été", "l'été"),
        ("发作", "发作"),
    ],
)
def test_any_value_may_hold_accents(text, value):
    assert parse(protect(f"experiment_name={text}", sweep=False)).value() == value


def test_accents_may_be_swept():
    assert [x.text for x in parse(protect("experiment_name=Ü,Ö", sweep=True)).value().list] == ["Ü", "Ö"]


def test_in_a_sweep_commas_part_paths_unless_the_whole_exists(tmp_path):
    (run := tmp_path / "fold=0,model=cnn1d").mkdir()
    swept = parse(protect(f"checkpoint={run},other", sweep=True))
    assert [value.text for value in swept.value().list] == [str(run), "other"]


def test_flags_may_stand_among_the_overrides():
    arguments = ["a=1", "--config-dir", "x=y", "-m", "~b", "--cfg", "job", "c=2"]
    assert separate(arguments) == (["a=1", "~b", "c=2"], ["--config-dir", "x=y", "-m", "--cfg", "job"])


def test_a_subject_keeps_its_leading_zeros():
    assert parse(protect("subject=[01,007]", sweep=False)).value() == ["01", "007"]


@pytest.mark.parametrize(
    ("overrides", "swept", "name"),
    [
        (["model=cnn1d", "fold=0", "output=runs", "launcher=slurm", "logger=wandb"], [], "fold=0,model=cnn1d"),
        (["data.root='/a/b'", "seed=0"], ["seed"], "seed=0"),
        (["data.root='../a/b'"], ["data.root"], "data.root=.._a_b"),
        (["output=runs"], [], "default"),
    ],
)
def test_a_job_is_named_after_what_it_computes(overrides, swept, name):
    assert job_name(overrides, swept) == name


def test_long_names_fit_a_file_system_and_stay_apart():
    first, second = (job_name([f"a={'é' * 300}", f"seed={seed}"], []) for seed in (0, 1))
    assert first != second
    assert len(first.encode()) <= 255


def jobs(argument):
    """Each job's value and folder."""
    protected = protect(argument, sweep=True)
    override, key = parse(protected), argument.partition("=")[0]
    values = override.sweep_string_iterator() if override.is_sweep_override() else [protected.partition("=")[2]]
    words = [f"{key}={value}" for value in values]
    return [(parse(word).value(), job_folder(Path("runs"), [word], swept_keys([protected])).name) for word in words]


@pytest.mark.parametrize("key", ["split.train", "split.val", "split.test", "extra_data", "subject"])
@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("[a],[a,b]", [["a"], ["a", "b"]]),
        ("[01], [01, 02],[]", [["01"], ["01", "02"], []]),
        ("null,[a],b", [None, ["a"], "b"]),
        ("'a',[a]", ["a", ["a"]]),
        ("['a,b'],[a,b]", [["a,b"], ["a", "b"]]),
        ("[o'neil,d'arc],[x[1]]", [["o'neil", "d'arc"], ["x[1]"]]),
        ("[a/b],[a_b],[a b]", [["a/b"], ["a_b"], ["a b"]]),
    ],
)
def test_each_list_of_a_sweep_is_a_job_with_a_folder_of_its_own(key, text, values):
    found, folders = zip(*jobs(f"{key}={text}"), strict=True)
    assert list(found) == values
    assert len(set(folders)) == len(values)


@pytest.mark.parametrize(
    ("argument", "values"),
    [
        ("markers.unscored=[^BAD_],[BAD]", [["^BAD_"], ["BAD"]]),
        ("markers.unscored=^BAD_", ["^BAD_"]),
        (r"markers.onset=[^(a|é)\d{1,2}$, début,'x,^y',[Ss]z]", [[r"^(a|é)\d{1,2}$", "début", "x,^y", "[Ss]z"]]),
        ("init=null,pretrained", [None, "pretrained"]),
        ("data.root=a/b,a_b", ["a/b", "a_b"]),
        ("trainer.devices=[1],1", [[1], 1]),
    ],
)
def test_other_values_arrive_as_typed_and_keep_apart(argument, values):
    found, folders = zip(*jobs(argument), strict=True)
    assert list(found) == values
    assert len(set(folders)) == len(values)


@pytest.mark.parametrize(
    ("argument", "names"),
    [
        ("split.test=[a,b]", ["split.test=a_,_b"]),
        ("split.test=a,b", ["split.test=a", "split.test=b"]),
        ("markers.onset=[a,b],[c]", ["markers.onset=a,b", "markers.onset=c"]),
        ("markers.ignore=['^@x']", ["markers.ignore=x"]),
        ("data.root=../a,/b/c", ["data.root=.._a", "data.root=b_c"]),
    ],
)
def test_released_sweeps_keep_their_folders(argument, names):
    assert [folder for _, folder in jobs(argument)] == names


def test_a_learning_curve_is_swept(cli, tiny, tmp_path):
    sides = ["split.test=[sim01]", "split.val=[sim02]", "split.train=[sim03],[sim03,sim04]"]
    cli("train", "-m", *tiny, "model=line_length", *sides, f"output={tmp_path}")
    splits = [json.loads((folder / "split.json").read_text()) for folder in planned_jobs(tmp_path, "train")]
    assert [split["train"] for split in splits] == [["sim03"], ["sim03", "sim04"]]


@given(st.text("aé01 ,.()<!&#$\\'=:*/", min_size=1, max_size=12).filter(lambda text: text[0] not in " '"))
def test_any_note_reaches_the_config_as_typed(text):
    value = parse(protect(f"notes.a={text}", sweep=False)).value()
    assert str(OmegaConf.create({"a": value}).a) == text


@pytest.mark.parametrize("key", ["notes.a", "experiment_name"])
@pytest.mark.parametrize("text", ["O'Neil", "p<0.05", "'tis", "lr=0.1 (best)", 'a "b"', "50% & more!", "cost ${5 <"])
def test_free_text_needs_no_quotes(key, text):
    assert OmegaConf.create({"a": parse(protect(f"{key}={text}", sweep=False)).value()}).a == text


def test_notes_keep_hydras_grammar_where_it_applies():
    def read(text):
        return OmegaConf.create({"seed": 3, "a": parse(protect(f"notes.a={text}", sweep=False)).value()}).a

    texts = ["3", "0.5", "true", "null", "[a,é]", "'a, b'", "${seed}", "n<${seed}", "007", "1.10", "[draft] two"]
    assert list(map(read, texts)) == [3, 0.5, True, None, ["a", "é"], "a, b", 3, "n<3", "007", "1.10", "[draft] two"]
    assert [value for value, _ in jobs("notes.a=O'Neil,p<0.05,3")] == ["O'Neil", "p<0.05", 3]
    assert [value for value, _ in jobs("notes.a=range(2)")] == [0, 1]
