import numpy as np
import pandas as pd
import pytest

from ictograph.storage import read_table, write_table


@pytest.mark.filterwarnings("error")
def test_a_table_comes_back_with_every_digit_and_its_text(tmp_path):
    numbers = np.random.default_rng(0).random(1000) * np.geomspace(1e-30, 1e9, 1000)
    names = ["007", "NA", "=1+1", "'=1+1"] * 250
    write_table(tmp_path / "a.tsv", pd.DataFrame({"subject": names, "p": numbers}))
    table = read_table(tmp_path / "a.tsv", text=("subject",))
    assert (table["subject"].tolist(), table["p"].tolist()) == (names, numbers.tolist())
