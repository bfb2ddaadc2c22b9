from ictograph import read_recording


def types(path):
    recording = read_recording(path)
    return [(*seizure, recording.type_of(seizure)) for seizure in recording.seizures]


def test_szcores_types_are_kept_and_a_change_of_type_is_one_seizure(tmp_path, write_edf):
    rows = [(2, 3.33, "sz_foc_a"), (5.34, 4, "sz_foc_f2b"), (12, 2, "sz"), (14, 1, "sz"), (17, 2, "sz_gen_nm")]
    table = "onset\tduration\teventType\n" + "".join("\t".join(map(str, row)) + "\n" for row in rows)
    (tmp_path / "sub-1_events.tsv").write_text(table)
    found = types(write_edf(tmp_path / "sub-1_eeg.edf", seconds=20))
    assert found == [(2, 9.34, "sz_foc_a+sz_foc_f2b"), (12, 14, None), (14, 15, None), (17, 19, "sz_gen_nm")]


def test_tuszs_types_come_from_whichever_table_has_them(tmp_path, write_edf):
    path, header = write_edf(tmp_path / "aaaaaaac_s001_t000.edf", seconds=20), "channel,start_time,stop_time,label\n"
    path.with_suffix(".tse").write_text("version = tse_v1.0.0\n0 2 bckg 1\n2 6 fnsz 1\n6 9 gnsz 1\n9 20 bckg 1\n")
    assert types(path) == [(2, 9, "fnsz+gnsz")]
    path.with_suffix(".tse").unlink()
    path.with_suffix(".csv_bi").write_text(f"{header}TERM,2,9,seiz\nTERM,12,15,seiz\n")
    assert types(path) == [(2, 9, None), (12, 15, None)]
    path.with_suffix(".csv").write_text(f"{header}FP1-F7,2,9,cpsz\nF7-T3,3,9,cpsz\nF7-T3,0,3,bckg\nF7-T3,12,15,absz\n")
    assert types(path) == [(2, 9, "cpsz"), (12, 15, "absz")]
