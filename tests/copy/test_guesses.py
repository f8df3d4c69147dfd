"""What is stated is not guessed, and a guess holds for every row or nothing is committed."""
import gzip
import os
import subprocess

import pytest

from daemon import BUILD

TABLE = "id int, a text, b text"
AS_TEXT = ["--format=text", "--no-header"]


def put(data, files):
    for name, text in files.items():
        (data / name).parent.mkdir(parents=True, exist_ok=True)
        (data / name).write_bytes(text.encode() if isinstance(text, str) else text)


def put_parquet(path, types, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    subprocess.run([BUILD / "gpfdist-convert", "--to-parquet", path, "--types", types],
                   input=rows.encode(), check=True)


def with_late_row(head, usual, odd):
    """Two files. The row numbered 0 lies beyond what any sample keeps of the second."""
    rows = [usual.replace("@", str(i)).replace("~", "x" * 200) for i in range(1, 4001)]
    rows[3500] = odd.replace("@", "0").replace("~", "x")
    return {"1": head + rows[0] + "\n", "2": head + "\n".join(rows[1:]) + "\n"}


LATE_LINE = 3500


@pytest.mark.parametrize("name, text, columns, flags, rows", [
    ("a.csv", "1,,Smith\n2,,Jones\n", TABLE, [], [(1, None, "Smith"), (2, None, "Jones")]),
    ("a.dat", "1||x\n2||y\n", TABLE, [], [(1, None, "x"), (2, None, "y")]),
    ("a.dat", "1||x\n2||y\n", "id int, a text", [], [(1, "x"), (2, "y")]),
    ("a.dat", "1^^^x\n2^^^y\n", "id int, a text", [], [(1, "x"), (2, "y")]),
    ("a.dat", "1^^^x\n2^^^y\n", f"{TABLE}, c text", [],
     [(1, None, None, "x"), (2, None, None, "y")]),
    ("a.csv", 'id,a,n\n1,"say ""x""",\\N\n2,b,5\n', "id int, a text, n int", [],
     [(1, 'say "x"', None), (2, "b", 5)]),
    ("a.csv", "id,a,b\n1,'a','b c'\n2,'d','e'\n", TABLE, [],
     [(1, "'a'", "'b c'"), (2, "'d'", "'e'")]),
    ("a.csv", "'id','a','b'\n1,'a','b, c'\n2,'d','e'\n", TABLE, [],
     [(1, "a", "b, c"), (2, "d", "e")]),
    ("a.csv", "1,'a','b c'\n" * 20, TABLE, [], [(1, "a", "b c")] * 20),
    ("a.csv", 'id,a,b\n1,,""\n2,NULL,\\N\n', TABLE, [], [(1, None, ""), (2, "NULL", "\\N")]),
    ("a.csv", 'id,a,b\n1,"a,\\\\","x\\"y"\n', TABLE, [], [(1, "a,\\", 'x"y')]),
    ("a.txt", "1\t\tx\n2\ta\\tb\t\"y\"\n", TABLE, AS_TEXT, [(1, "", "x"), (2, "a\tb", '"y"')]),
    ("a.txt", "1\t\tx\n\ta\ty\n", TABLE, AS_TEXT, [(1, None, "x"), (None, "a", "y")]),
    ("a.txt", "1\tC:\\dir\\.\tx\n", TABLE, [], [(1, "C:\\dir\\.", "x")]),
    ("a.csv", "Sales, March\n\nid,a,b\n1,x,y\n", TABLE, [], [(1, "x", "y")]),
    ("a.csv", "Sales,,\r\n,,\r\nid,a,b\r\n1,x,y\r\n", TABLE, [], [(1, "x", "y")]),
    ("a.csv", "0,\t,,x\n", "id int, a text, n int, b text", [], [(0, "\t", None, "x")]),
    ("a.csv", "sep=;\nb;id;a\ny;1;x\n", TABLE, [], [(1, "x", "y")]),
    ("a.csv", "id,a,b\n,,\n1,x,y\n,,\n", TABLE, [], [(1, "x", "y")] + [(None, None, None)] * 2),
    ("a.csv", "a\n\nx\n\n", "a text", [], [("x",), (None,), (None,)]),
    ("a.csv", "v,\nx,\n\\.,\ny,\n", "v text", [], [("\\.",), ("x",), ("y",)]),
    ("a.tbl", "1|a|\n2|b|\n", f"{TABLE} default 'etl'", ["--columns=id,a"],
     [(1, "a", "etl"), (2, "b", "etl")]),
    ("a.csv", "id,a,b\n1,a\0b,c\n", TABLE, ["-o", "nul=drop"], [(1, "ab", "c")]),
    ("a.csv", "\ufeffx,\"y\"z\n", "a text, b text", ["--no-guess"], [("\ufeffx", "yz")]),
    ("a.csv", "b,a\nx,y\n", "a text, b text", ["--no-guess", "--header"], [("x", "y")]),
    ("a.txt", "", TABLE, AS_TEXT, []),
    ("a.txt", "1\t\t\n", "id int, a varbit, b text", AS_TEXT, [(1, "", "")]),
    ("a.txt", "sep=;\nx\n", "a text", AS_TEXT, [("sep=;",), ("x",)]),
    ("a.txt", "# c\t \n", "a text, b text", AS_TEXT, [("# c", " ")]),
    ("a.csv", "id,a,b\n1,x,y\n\nTotal 1\n", TABLE, ["--footer=2"], [(1, "x", "y")]),
    ("a.csv", "id,a,b\n1,x,y\n\nTotal 1\n", TABLE, ["--footer=1"], [(1, "x", "y")]),
    ("a.csv", "Term\nx\nid\ny\n", "word text, id int", ["--columns=word", "--header"],
     [("x", None), ("id", None), ("y", None)]),
    ("a.csv", "1,a,b\n2,x,y\n", TABLE, ["--columns=id,a,b"], [(1, "a", "b"), (2, "x", "y")]),
    ("a.tsv", "Al, B, Jr\t5\nCy, D, Sr\t6\n", "a text, b text, c text", ["--no-header"],
     [("Al, B, Jr", "5", None), ("Cy, D, Sr", "6", None)]),
    ("a.csv", '"a","b"\n"1",5,6\n"2",7,8\n', TABLE, ["--columns=id,a,b", "--fill-missing"],
     [(1, "5", "6"), (2, "7", "8")]),
    ("a.csv", "id,a,A\n1,x,y\n", TABLE, ["--columns=id,a,b"], [(1, "x", "y")]),
])
def test_the_values_arrive_as_they_were_meant(db, data, name, text, columns, flags, rows):
    db.sql(f"create table t ({columns})")
    put(data, {name: text})
    db.copy("load", *flags, "t", name)
    assert db.values() == sorted(rows, key=repr)


@pytest.mark.parametrize("name, text, columns, line, flag", [
    ("a.csv", "id,a,b\n1,x,y\n2,a\0b,c\n", TABLE, 3, "nul=drop"),
    ("part-00000-c000.csv", 'id,a,b\n1,"a,b\\\\c",x\n', TABLE, 2, "--escape"),
    ("a.txt", "1\tx\ty\n2\t\ty\n", TABLE, 2, "--null"),
    ("a.txt", '1\tx\ty\n2\t"a"\ty\n3\tx\ty\n', TABLE, 2, "--format"),
    ("a.dat", "1,'a','b c'\n2,'d','e'\n", TABLE, 1, "--quote"),
    ("a.csv", "1,'a','b c'\n2,'d','e'\n", TABLE, 1, "--quote"),
    ("a.psv", "id|a|b\n1|\\N|y\n", TABLE, 2, "--null"),
    ("a.csv", "id,a,n\n1,a\\\\b,\\N\n", "id int, a text, n int", 2, "--escape"),
    ("a.tbl", "1|a|\n2|b|\n", f"{TABLE} default 'etl'", 1, "--columns"),
    ("a.csv", "id,a,b\n1,x,y\n\n2,x,y\n\nTotal 2\n", TABLE, 5, "blank=skip"),
    ("a.csv", 'id,a\n1,"{2024-01-31,01/02/2024}"\n', "id int, a date[]", 2, "--date-order"),
    ("a.csv", "a;p\nx;$1,200.50\ny;45,38\n", "a text, p money", 3, "lc_monetary"),
    ("a.tsv", '1\tx\t\\\\"\n2\tx\ty\n', TABLE, 1, "--escape"),
    ("a.jsonl", '{"id": 1, "a": "x"}\n', "a text, id int", 1, "--columns"),
])
def test_a_stop_names_the_line_and_a_flag(db, data, name, text, columns, line, flag):
    db.sql(f"create table t ({columns})")
    put(data, {name: text})
    text = db.refusal("load", "-q", *["--footer=2"] * ("Total" in text), "t", name)
    assert f"line {line} " in text.lower() and flag in text.splitlines()[-1]
    assert db.values() == []


@pytest.mark.parametrize("text, columns", [
    ("1,x,y\n2,p,q\na,b,id\ny,z,4\ny,z,5\n", TABLE),
    ("1,x,y,more\n2,y\nid,a,b\n4,y,z\n", TABLE),
    ("a,b,c\r\n1,x,y\r\n2,x,y\r\n3,x,y\r\n,,\r\nSource: us,,\r\n", "a text, b text, c text"),
    ("Apfel;rot;1,50\nBirne;gelb;2,75\n", "a text, n numeric"),
])
def test_a_table_that_fits_by_chance_proves_nothing(db, data, text, columns):
    db.sql(f"create table t ({columns})")
    put(data, {"a.csv": text})
    db.refusal("load", "t", "a.csv")
    assert db.values() == []


def test_a_row_is_not_rejected_because_the_sample_was_small(db, data):
    db.sql("create table t (id int, a text)")
    put(data, {"a.csv": b"id,a\n" + b"1,some plain text\n" * 30000 + b"2,K\xf6ln\n"})
    assert "--encoding" in db.refusal("load", "--reject-limit=5", "t", "a.csv")


def test_a_file_that_is_cut_within_quotes_stops(db, data):
    db.sql(f"create table t ({TABLE})")
    put(data, {"a.csv": 'id,a,b\n1,x,"y"\n2,x,"the rest is lo'})
    assert "cut short" in db.refusal("load", "t", "a.csv")


def test_short_rows_without_names_warn_even_when_quiet(db, data):
    db.sql("create table t (id int, n int, b text default 'new')")
    put(data, {"a.csv": "1,20\n2,30\n"})
    assert "missing data" in db.refusal("load", "--no-guess", "t", "a.csv")
    assert "warning: " in db.copy("load", "-q", "t", "a.csv")
    assert db.values() == [(1, 20, "new"), (2, 30, "new")]
    assert db.copy("load", "-q", "--columns=id,n", "t", "a.csv") == ""


@pytest.mark.parametrize("suffix, head, usual, odd, value", [
    ("csv", "id,v,p\n", "@,12345,~", "@,00501,~", "00501"),
    ("csv", "id,v,p\n", "@,12345,~", "@,+49,~", "+49"),
    ("csv", "id,v,p\n", "@,12345,~", "@,1.5,~", 1.5),
    ("csv", "id,v,p\n", "@,2024-01-05,~", "@,2024-01-05 13:14:15,~", "2024-01-05T13:14:15"),
    ("csv", "id,v,p\n", "@,2024-01-05,~", "@,01/02/2024,~", "01/02/2024"),
    ("csv", "id,v,p\n", "@,2024-01-05 10:00:00,~", "@,2024-01-05 10:00:00+09,~",
     "2024-01-05 10:00:00+09"),
    ("csv", "id,v,p\n", "@,a,~", '@,say "b" c,~', 'say "b" c'),
    ("csv", "id,v,p\n", "@,a,~", '@,"a\\"b",~', 'a"b'),
    ("csv", "id,v,p\n", "@,a,~", "@,b,~\r", "b"),
    ("csv", "id,v,p\n", "@,7,~", "@,\\N,~", None),
    ("psv", "id|v|p\n", "@|a|~", '@|"say ""hi"""|~', 'say "hi"'),
    ("psv", "id|v|p\n", "@|a|~", '@|"a|\nb"|~', "a|\nb"),
    ("psv", "id|v|p\n", "@|a|~", "@|C:\\dir|~", "C:\\dir"),
    ("psv", "id|v|p\n", "@|a|~", "@|\b|~", "\b"),
])
def test_a_late_value_makes_create_plan_again(db, data, suffix, head, usual, odd, value):
    put(data, {f"{name}.{suffix}": text for name, text in with_late_row(head, usual, odd).items()})
    text = db.copy("load", "--create", "t", f"*.{suffix}")
    assert f"line {LATE_LINE + 1} of {data}/2.{suffix}" in text and "loaded 4000 rows" in text
    assert db.values("select v, p from t where id = 0") == [(value, "x")]


@pytest.mark.parametrize("columns, head, usual, odd, flags, flag", [
    ("id int, v date, p text", "id,v,p\n", "@,2024-01-05,~", "@,01/02/2024,~", [], "--date-order"),
    ("id int, v date, p text", "id,v,p\n", "@,13/01/2024,~", "@,01/13/2024,~", ["--reject-limit=5"],
     "--date-order"),
    ("id int, v text, p text", "", "@\ta\t~", "@\ta\\tb\t~", [], "--escape"),
    ("id int, v text, p text", "", "@\ta\t~", "@\tC:\\dir\t~", AS_TEXT, "--escape"),
    ("id int, v text, p text", "", "@||a||~", "@|||a||~", [], "--delimiter"),
    ("id int, v text, p text", "id,v,p\n", "@,a,~", "@,a\0,~", [], "nul=drop"),
    ("id int, v text, p text", "id,v,p\n", "@,a,~", "@,a", [], "--fill-missing"),
    ("id int, v text, p text", "id,v,p,\n", "@,a,~,", "@,a,~,more", [], "--columns"),
])
def test_a_late_doubt_stops_with_its_line(db, data, columns, head, usual, odd, flags, flag):
    db.sql(f"create table t ({columns})")
    put(data, with_late_row(head, usual, odd))
    last = db.refusal("load", *flags, "t", "*").splitlines()[-1]
    assert f"line {LATE_LINE + bool(head)} of {data}/2 " in last and flag in last
    assert db.values() == []


@pytest.mark.parametrize("flags", [["--columns=b,id"], ["-o", "columns=b,id"]])
def test_a_pipes_columns_are_chosen_by_name(db, flags):
    db.sql(f"create table t ({TABLE})")
    db.copy("load", "--format=csv", "--header", *flags, "t", "-", input=b"id,a,b\n1,x,y\n")
    assert db.values() == [(1, None, "y")]


def test_a_late_null_keeps_the_early_empty_text(db, data):
    db.sql("create table t (id int, v text, p text)")
    put(data, with_late_row("", "@||~", "@|\\N|~"))
    db.copy("load", "t", "*")
    assert db.values("select v, count(*) from t group by 1") == [("", 3999), (None, 1)]


@pytest.mark.parametrize("footer", ["Total||15000", "Made by the bank||", "||"])
def test_a_footer_beyond_the_sample_stops(db, data, footer):
    db.sql("create table t (a text, b text, n int)")
    put(data, {"a.dat": "a|b|n\n" + f"7|{'y' * 200}|1\n" * 15000 + footer + "\n"})
    assert "--footer" in db.refusal("load", "t", "a.dat")
    assert "loaded 15000 rows" in db.copy("load", "--footer=1", "t", "a.dat")


def many_files(late):
    return {f"f/{i:03}.csv": late if i == 117 else f"id,a\n{i},x\n" for i in range(120)}


@pytest.mark.parametrize("late, row", [
    ("a,id\nlate,117\n", (117, "late", None)),
    ("id,a,b\n117,late,more\n", (117, "late", "more")),
])
def test_a_late_file_is_matched_by_its_own_names(db, data, late, row):
    db.sql(f"create table t ({TABLE})")
    put(data, many_files(late))
    assert "loaded 120 rows" in db.copy("load", "t", "f")
    assert db.values("select * from t where a <> 'x'") == [row]


@pytest.mark.parametrize("late", ["id,a,c\n117,x,y\n", "117,x\n", "Title\nid,a\n117,x\n"])
def test_a_late_file_that_does_not_fit_stops(db, data, late):
    db.sql(f"create table t ({TABLE})")
    put(data, many_files(late))
    assert "117.csv" in db.refusal("load", "t", "f").splitlines()[-1]
    assert db.values() == []


def test_a_late_header_is_not_loaded_as_a_row(db, data):
    db.sql("create table t (id text, a text)")
    put(data, {f"{i:03}.csv": "id,a\n" * (i == 117) + "1,x\n2,y\n3,z\n" for i in range(120)})
    assert f"line 1 of {data}/117.csv" in db.refusal("load", "t", "*.csv")


@pytest.mark.parametrize("late", ["", "8,x\n9,x\n"])
def test_a_late_file_without_the_title_loses_no_rows(db, data, late):
    db.sql(f"create table t ({TABLE})")
    put(data, {f"{i:03}.csv": (late if i == 117 else "Sales\nMarch\n") + "id,a\n1,x\n"
               for i in range(120)})
    assert "117.csv" in db.refusal("load", "t", "*.csv").splitlines()[-1]


def test_a_file_that_is_replaced_after_the_sample_is_read_by_its_new_names(db, data):
    db.sql("create table t (debit int, credit int)")
    put(data, {"a.csv": "debit,credit\n1,2\n", "new": "credit,debit\n4,3\n"})
    with db.session() as holder:
        holder.stdin.write(b"begin; lock table t in share mode; select 'locked';\n")
        holder.stdin.flush()
        assert holder.stdout.readline() == b"locked\n"
        with db.start("load", "--truncate", "t", "a.csv") as load:
            db.await_answer("select count(*) from pg_stat_activity where query ~ '^TRUNCATE' and "
                            f"application_name = '{db.schema}'", "1")
            os.rename(data / "new", data / "a.csv")
            holder.stdin.close()
            assert load.wait(60) == 0, load.stderr.read()
    assert db.values() == [(3, 4)]


def test_a_column_of_a_late_parquet_file_is_loaded(db, data):
    put_parquet(data / "lake/000.parquet", "id int", "1\n")
    for i in range(1, 120):
        os.link(data / "lake/000.parquet", data / f"lake/{i:03}.parquet")
    put_parquet(data / "lake/120.parquet", "id bigint, extra text", "9999999999,v\n")
    assert "loaded 121 rows" in db.copy("load", "--create", "t", "lake")
    assert db.values("select * from t where id > 1") == [(9999999999, "v")]


@pytest.mark.parametrize("flags, text, line, flag", [
    (["--format=csv"], b'1,a\n2,say "b" c\n', 2, "file-delimiter"),
    (["--format=csv"], b"1,a\n2,b\r\n", 2, "file-delimiter"),
    (["--format=csv"], b"1,a\n2,b\0\n", 2, "nul=drop"),
    (["--format=text"], b"1\ta\\,b\n2\tC:\\dir\n", 2, "--escape"),
    (["--format=csv", "--header", "--columns=id,a"], gzip.compress(b"a,x\n1,2\n", mtime=0), 1,
     "--columns"),
])
def test_a_pipe_stops_where_a_file_would_be_planned_again(db, flags, text, line, flag):
    db.sql("create table t (id int, a text)")
    refusal = db.refusal("load", *flags, "t", "-", input=text)
    assert f"line {line} of the input" in refusal and flag in refusal
    assert db.values() == []


@pytest.mark.parametrize("dates, style, flags, first", [
    ("01/02/2024 13/02/2024", None, [], "2024-02-01"),
    ("01/02/2024 02/13/2024", "ISO, DMY", [], None),
    ("01/02/24 31/02/24", None, [], None),
    ("2/2/2024", None, [], "2024-02-02"),
    ("01/02/2024", "ISO, DMY", [], "2024-02-01"),
    ("01/02/2024", "ISO, MDY", [], "2024-01-02"),
    ("24/01/15", "ISO, YMD", [], "2024-01-15"),
    ("24/01/15", None, ["--date-order=ymd"], "2024-01-15"),
    ("01/02/2024", None, ["--no-guess", "--header"], "2024-01-02"),
    ("01/02/2024", None, [], None),
])
@pytest.mark.parametrize("name", ["a.csv", "a.parquet"])
def test_dates_are_read_in_one_sure_order(db, data, dates, style, flags, first, name):
    db.sql("create table t (id int, day date)")
    rows = "".join(f"{i},{date}\n" for i, date in enumerate(dates.split()))
    put(data, {"a.csv": "id,day\n" + rows})
    put_parquet(data / "a.parquet", "id int, day text", rows)
    env = {"PGDATESTYLE": style} if style else {}
    status, text = db.attempt("load", *flags, "t", name, env=env)
    assert status == (0 if first else 1) and ("--date-order" in text) == (not first), text
    assert db.values("select day from t where id = 0") == [(first,)] * bool(first)


def test_the_dates_of_a_pipe_are_judged_before_commit(db):
    db.sql("create table t (day date)")
    for dates in b"01/02/2024\n", b"01/02/2024\n13/02/2024\n":
        assert "--date-order" in db.refusal("load", "--format=csv", "t", "-", input=dates)
    db.copy("load", "--format=csv", "t", "-", input=b"01/02/2024\n02/13/2024\n")
    assert db.values() == [("2024-01-02",), ("2024-02-13",)]


def test_what_a_type_drops_gets_a_warning(db, data):
    db.sql("create table t (at timestamp, day date)")
    put(data, {"a.csv": "at,day\n2024-01-05 10:00 PM,2024-01-05 00:00:00\n"})
    assert db.copy("load", "-q", "t", "a.csv") == ""
    put(data, {"a.csv": "at,day\n2024-01-05 10:00:00+09,2024-01-05 00:10:00\n"})
    first, second = db.copy("load", "-q", "t", "a.csv").splitlines()
    assert "offset" in first and '"at"' in first and "time of day" in second


def test_parquets_instants_land_as_a_cast_puts_them(db, data):
    db.sql("create table t (at timestamp, day date, texts text[])")
    put_parquet(data / "a.parquet", "at timestamptz, day timestamptz, texts text[]",
                '2024-01-05 20:00:00+00,2024-01-05 20:00:00+00,"{NULL,""NULL""}"\n')
    db.copy("load", "t", "a.parquet", env={**db.with_options("-c array_nulls=off"),
                                           "PGTZ": "Asia/Tokyo"})
    assert db.values() == [("2024-01-06T05:00:00", "2024-01-06", [None, "NULL"])]
