import gzip
import os
import pty
import select
import signal
import subprocess

import pytest

from daemon import client

PEOPLE = 'name,id\n"Ann, B",1\nBo,2\n'


def test_names_are_matched_and_other_columns_get_their_defaults(db, data):
    db.sql("create table t (id int, note text default 'new', name text)")
    (data / "a.csv").write_text(PEOPLE)
    (data / "b c.csv.gz").write_bytes(gzip.compress(b"ID,Name\n3,Cy\n"))
    text = db.copy("load", "t", "a.csv", data / "b c.csv.gz")
    assert db.rows() == ["1|new|Ann, B", "2|new|Bo", "3|new|Cy"]
    assert "FORMAT 'csv'" in text and "loaded 3 rows" in text


def test_files_without_names_go_by_position(db, data):
    db.sql("create table t (id int, name text, day date)")
    (data / "sub").mkdir()
    (data / "sub/a.txt").write_text("1|a\n2|b\n")
    db.copy("load", "t", "**/*.txt")
    (data / "b.txt").write_text("2024-01-02|3\n2024-01-03|4\n")
    db.copy("load", "--columns", "day,id", "t", "b.txt")
    assert db.rows() == ["1|a|NULL", "2|b|NULL", "3|NULL|2024-01-02", "4|NULL|2024-01-03"]


def test_a_column_that_the_table_lacks_is_named(db, data):
    db.sql("create table t (id int)")
    (data / "a.csv").write_text(PEOPLE)
    assert 'no column "name"' in db.refusal("load", "t", "a.csv")
    db.copy("load", "--columns=id", "t", "a.csv")
    assert db.rows() == ["1", "2"]


def test_create_quotes_every_name(db, data):
    (data / "it's.csv").write_text('id,"a""); drop table x; --",select\n1,2024-01-02,1.5\n')
    db.copy("load", "--create", "my t;", "it's.csv")
    assert db.sql('select id + 1, "a""); drop table x; --" + 1, "select" from "my t;"') == \
        "2|2024-01-03|1.5"
    assert "exists already" in db.refusal("load", "--create", "my t;", "it's.csv")
    assert "--create" in db.refusal("load", "other", "it's.csv")


def test_a_failed_load_changes_nothing_and_names_the_line(db, data):
    db.sql("create table t (id int, name text); insert into t values (0, 'old')")
    (data / "a.csv").write_text("id,name\n" + "1,a\n" * 99999 + "x,b\n")
    text = db.refusal("load", "--truncate", "t", "a.csv")
    assert "line 100001 of" in text and "a.csv" in text and db.rows() == ["0|old"]
    assert "missing.csv" in db.refusal("load", "--truncate", "t", "a.csv", "missing.csv")
    (data / "a.csv").write_text(PEOPLE)
    db.copy("load", "--truncate", "t", "a.csv")
    assert db.rows() == ["1|Ann, B", "2|Bo"]


@pytest.mark.parametrize("columns, text, flag, flags, rows", [
    ("a text, b text", "x,y\np,q\n", "--no-header", ["--no-header"], ["p|q", "x|y"]),
    ("a int, b date", "a,b\n1,01/02/2024\n", "--date-order", ["--date-order=dmy"],
     ["1|2024-02-01"]),
    ("a int, b int", "a,b\n1,2\n3,4\n5\n6,7\n", "--fill-missing", ["--fill-missing"],
     ["1|2", "3|4", "5|NULL", "6|7"]),
    ("a int, b int", "a,b\n1,NULL\n2,3\n", "--null", ["--null=NULL"], ["1|NULL", "2|3"]),
    ("a int, b int", "Report\n\n1,2\n3,4\n", "--skip", ["--skip=2"], ["1|2", "3|4"]),
])
def test_a_doubt_stops_the_load_and_names_its_flag(db, data, columns, text, flag, flags, rows):
    db.sql(f"create table t ({columns})")
    (data / "a.csv").write_text(text)
    assert flag in db.refusal("load", "t", "a.csv").splitlines()[-1]
    db.copy("load", *flags, "t", "a.csv")
    assert db.rows() == rows


def test_the_tables_names_settle_the_header(db, data):
    db.sql("create table t (a text, b text)")
    (data / "a.csv").write_text("b,a\np,q\n")
    db.copy("load", "t", "a.csv")
    assert db.rows() == ["q|p"]


def test_flags_overrule_guesses_and_pass_options(db, data):
    db.sql("create table t (a int, b text, c text)")
    (data / "a.dat").write_bytes(b"1||'\xe9||'||-\n2||x\0y||z\n")
    db.copy("load", "--format=csv", "--no-header", "--delimiter=||", "--quote='", "--null=-",
            "--encoding=LATIN1", "-o", "nul=drop", "t", "a.dat")
    assert db.rows() == ["1|é|||NULL", "2|xy|z"]


def test_rejected_rows_are_printed(db, data):
    db.sql("create table t (id int, name text)")
    (data / "a.csv").write_text("id,name\n1,a\nx,bad\n" + "2,c\n" * 49 + '3,d,e\n4,"a\nb"\n')
    assert "--reject-limit of 1" in db.refusal("load", "--reject-limit=1", "t", "a.csv")
    assert db.rows() == []
    text = db.copy("load", "--reject-limit=2", "t", "a.csv")
    first, second = [line for line in text.splitlines() if "rejected line" in line]
    assert "line 3 of" in first and "integer" in first and "x,bad" in first
    assert "line 53 of" in second and "a.csv" in second
    assert "loaded 51 rows and rejected 2" in text


def test_standard_input(db):
    db.sql("create table t (id int, name text)")
    assert "--format" in db.refusal("load", "t", "-", input=PEOPLE.encode())
    db.copy("load", "--format=csv", "--header", "t", "-", input=PEOPLE.encode())
    db.copy("load", "--format=text", "t", "-", input=b"3\t\\N\n" * 200000)
    assert db.sql("select count(*), count(name), sum(id) from t") == "200002|2|600003"


def test_a_dry_run_prints_the_sql(db, data):
    (data / "a.csv").write_text(PEOPLE)
    text = db.copy("load", "--dry-run", "--create", "t", "a.csv")
    assert 'CREATE TABLE "t" ("name" text, "id" ' in text and text.endswith("COMMIT;\n")
    assert db.sql("select to_regclass('t')") == "NULL"


@pytest.mark.parametrize("end", ["SIGINT", "SIGKILL", "connection"])
def test_an_ended_load_leaves_nothing(db, end):
    db.sql("create table t (id int); insert into t values (0)")
    ours = f"from pg_stat_activity where application_name = '{db.schema}'"
    terminal, other_end = pty.openpty()
    with db.start("load", "--truncate", "--format=csv", "t", "-", stderr=other_end) as process:
        process.stdin.write(b"1\n" * 1000)
        process.stdin.flush()
        db.await_answer(f"select count(*) {ours} and query ~ '^(COPY|INSERT)'", "1")
        with open(f"/proc/{process.pid}/task/{process.pid}/children") as children:
            server = int(children.read())
        shown = b""
        while b"/s" not in shown:
            assert select.select([terminal], [], [], 30)[0], shown
            shown += os.read(terminal, 1000)
        if end == "connection":
            db.sql(f"select pg_terminate_backend(pid) {ours}")
        else:
            process.send_signal(getattr(signal, end))
        assert process.wait(30) == (1 if end == "connection" else -getattr(signal, end))
    os.close(terminal), os.close(other_end)
    db.await_answer(f"select count(*) {ours}", "0")
    assert db.rows() == ["0"] and not os.path.exists(f"/proc/{server}/fd/0")


def test_its_server_takes_nobody_else(db, data):
    db.sql("create table t (id int)")
    (data / "other.csv").write_text("7\n")
    with db.start("load", "--format=csv", "t", "-") as process:
        db.await_answer("select count(*) from pg_stat_activity where query ~ '^(COPY|INSERT)' "
                        f"and application_name = '{db.schema}'", "1")
        with open(f"/proc/{process.pid}/task/{process.pid}/children") as children:
            server = int(children.read())
        sockets = subprocess.check_output(["ss", "-Hltnp"], text=True).splitlines()
        address, = [line.split()[3] for line in sockets if f"pid={server}," in line]
        for words in (["get", "other.csv"], ["put", "new.csv"], ["status", ""],
                      ["get", "0" * 32 + "/files"]):
            result = client(words[0], f"gpfdist://{address}/{words[1]}", input=b"1\n")
            assert b"403" in result.stderr, result
        process.communicate(b"1\n", timeout=30)
    assert db.rows() == ["1"] and os.listdir(data) == ["other.csv"]
