"""Which column each field goes to, and which files are read."""
import os

import pytest

from test_guesses import AS_TEXT, put, put_parquet


def test_columns_does_not_swap_names_by_position(db, data):
    db.sql("create table t (id int, debit int, credit int)")
    put(data, {"a.csv": "id,credit,debit_amt\n1,100,0\n"})
    assert '"credit" would go to "debit"' in db.refusal("load", "--columns=id,debit,credit", "t",
                                                        "a.csv")
    put(data, {"b.csv": "No,CRE DIT,De_bit\n1,100,0\n"})
    assert "would go to" in db.refusal("load", "--columns=id,debit,credit", "t", "b.csv")
    db.copy("load", "--columns=id,credit,debit", "t", "a.csv")
    assert db.values() == [(1, 0, 100)]


def test_a_system_columns_name_is_matched_as_the_table_has_it(db, data):
    put(data, {"a.csv": "oid,name\n7,Ann\n"})
    db.copy("load", "--create", "made", "a.csv")
    db.copy("load", "made", "a.csv")
    assert db.values("select oid_2, name from made") == [(7, "Ann")] * 2
    db.sql("create table t (name text, oid text)")
    db.copy("load", "t", "a.csv")
    assert db.values("select name, oid::text from t") == [("Ann", "7")]


def test_long_names_are_not_taken_for_each_other(db, data):
    name, title = "q" * 64 + "_name", "q" * 64 + "_title"
    put(data, {"1.csv": f"id,{name},{title}\n1,N,T\n", "2.csv": f"id,{title},{name}\n2,T,N\n",
               "3.csv": f"id,{name}\n3,N\n"})
    db.copy("load", "--create", "t", "1.csv", "2.csv")
    assert "--columns" in db.refusal("load", "t", "2.csv")
    db.copy("load", "t", "3.csv")
    assert db.values() == [(1, "N", "T"), (2, "N", "T"), (3, "N", None)]


def test_a_list_is_printed_for_the_column_that_it_goes_to(db, data):
    db.sql("create table t (key int, body json)")
    put_parquet(data / "a.parquet", "id int, tags int[]", '1,"{1,2}"\n')
    db.copy("load", "--columns=key,body", "t", "a.parquet")
    assert db.values() == [(1, [1, 2])]


def test_a_file_that_lacks_a_column_does_not_overrule_its_default(db, data):
    db.sql("create table t (id int, debit int, credit int default 0)")
    put(data, {"1.csv": "id,debit,credit\n1,5,6\n", "2.csv": "id,debit\n2,7\n"})
    assert "absent=null" in db.refusal("load", "t", "1.csv", "2.csv")
    db.copy("load", "-o", "absent=null", "t", "1.csv", "2.csv")
    assert db.values() == [(1, 5, 6), (2, 7, None)]


@pytest.mark.parametrize("head, delimiter, flags", [
    ("id,a\n", ",", []), ("", ",", []), ("", "\t", AS_TEXT), ("id|a\n", "|", []),
    ("id,a\n", ",", ["--reject-limit=1", "--fill-missing"])])
def test_folders_fill_columns_of_text_files(db, data, head, delimiter, flags):
    db.sql("create table t (id int, a text, p text, day date)")
    folders = ["p=x", "p=a%2Cb%22%5C%09%7C", "p=__HIVE_DEFAULT_PARTITION__", "p=%5CN"]
    put(data, {f"d/run=7/day=2024-01-02/{folder}/part-0.csv": f"{head}{i}{delimiter}v\n"
               for i, folder in enumerate(folders)})
    assert "warning" not in db.copy("load", *flags, "t", "d/**")
    assert db.values() == [(i, "v", p, "2024-01-02")
                           for i, p in enumerate(["x", 'a,b"\\\t|', None, "\\N"])]


def test_a_folder_does_not_shift_fields_without_names(db, data):
    db.sql("create table t (id int, day text, note text)")
    put(data, {"d/day=mon/a.csv": "1,x\n2,y\n", "d/empty.csv": ""})
    assert "--columns" in db.refusal("load", "t", "d/**")
    db.copy("load", "--columns=id,day,note", "t", "d/**")
    assert db.values() == [(1, "mon", "x"), (2, "mon", "y")]


def test_create_makes_columns_of_folders_whatever_comes_late(db, data):
    put(data, {f"d/n={i + 100 if i != 117 else '90x'}/a.csv": f"id\n{i}\n" for i in range(120)})
    db.copy("load", "--create", "t", "d/**")
    assert db.values("select n from t where id in (0, 117)") == [("100",), ("90x",)]


@pytest.mark.parametrize("name, flags", [("a.csv", []), ("a.parquet", []), ("a.txt", AS_TEXT)])
def test_a_table_with_a_generated_column_takes_its_own_unload(db, data, name, flags):
    if not db.has_version(120000):
        pytest.skip("the database has no generated columns")
    db.sql("create table t (id int, twice int generated always as (id * 2) stored, a text);"
           "insert into t (id, a) values (1, 'x')")
    db.copy("unload", "t", name)
    db.copy("load", *flags, "t", name)
    put(data, {"a.tbl": "1|x|\n"})
    db.copy("load", "t", "a.tbl")
    assert db.values() == [(1, 2, "x")] * 3


def test_a_file_that_two_arguments_name_loads_once(db, data):
    db.sql("create table t (id int)")
    put(data, {"d/a.csv": "id\n1\n", "d/b.csv": "id\n2\n"})
    os.symlink("d/a.csv", data / "link.csv")
    db.copy("load", "t", "d/a.csv", "d/*.csv", "./d/../d/b.csv", "link.csv", "d")
    assert db.values() == [(1,), (2,)]


def test_the_named_files_of_a_delta_table_are_refused(db, data):
    db.sql("create table t (id int)")
    for name in "old", "new":
        put_parquet(data / f"delta/{name}.parquet", "id int", "1\n")
    put(data, {"delta/_delta_log/0.json": "{}"})
    files = ["delta/new.parquet", "delta/old.parquet"]
    assert "--ignore-table-log" in db.refusal("load", "t", *files)
    assert "Delta" in db.copy("load", "-q", "t", files[0])
    assert db.copy("load", "-q", "--ignore-table-log", "t", *files) == ""
    assert len(db.values()) == 3
