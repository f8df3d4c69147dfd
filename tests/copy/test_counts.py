"""The rows that were sent equal those loaded and those rejected, by either route."""
import pytest

from test_guesses import AS_TEXT, put


@pytest.mark.parametrize("flags", [AS_TEXT, ["--no-guess"], [*AS_TEXT, "--escape=\\"]])
@pytest.mark.parametrize("place", [11, 999])
def test_an_end_marker_within_a_row_stops(db, data, flags, place):
    db.sql("create table t (id int, v text)")
    put(data, {"a.txt": "".join(f"{i}\t" + ("dir\\.\n" if i == place else "v\n")
                                for i in range(1000))})
    assert f"line {place + 1} " in db.refusal("load", *flags, "t", "a.txt").lower()
    assert "loaded 1000 rows" in db.copy("load", *AS_TEXT, "--escape=off", "t", "a.txt")
    assert db.values(f"select v from t where id = {place}") == [("dir\\.",)]


def test_a_last_end_marker_of_one_column_may_be_a_value(db, data):
    db.sql("create table t (v text)")
    put(data, {"a.csv": "v\nx\n\\.\n"})
    assert "line 3 of" in db.refusal("load", "t", "a.csv")
    assert "loaded 1 row" in db.copy("load", "--footer=1", "t", "a.csv")


@pytest.mark.parametrize("flags", [["--format=csv"], ["--format=csv", "--no-guess"]])
def test_an_open_quote_does_not_hide_lines_in_a_rejected_row(db, flags):
    db.sql("create table t (id int, v text)")
    rows = "".join(f"{i}," + '"' * (i == 900) + "v\n" for i in range(1000))
    assert "line 901 of" in db.refusal("load", *flags, "--reject-limit=1", "t", "-",
                                       input=rows.encode())


def test_truncate_fails_if_every_row_is_rejected(db, data):
    db.sql("create table t (id int); insert into t values (7)")
    put(data, {"a.csv": "id\nx\ny\n"})
    assert "every row" in db.refusal("load", "--truncate", "--reject-limit=9", "t", "a.csv")
    assert db.values() == [(7,)]


def test_an_empty_file_does_not_empty_the_table(db, data):
    db.sql("create table t (id int); insert into t values (7)")
    put(data, {"a.csv": ""})
    assert "no rows" in db.refusal("load", "--truncate", "--format=csv", "t", "a.csv")
    assert db.values() == [(7,)]


def test_the_reject_limit_holds_for_the_first_rows(db, data):
    db.sql("create table t (id int)")
    bad = 1010 if db.way == "segments" else 20  # Only segments have a limit of their own.
    put(data, {"a.csv": "id\n" + "x\n" * bad + "1\n"})
    text = db.copy("load", "--reject-limit=2000", "t", "a.csv")
    assert f"loaded 1 row and rejected {bad}" in text


def test_only_rows_that_cannot_be_parsed_are_rejected(db, data):
    if db.way == "postgresql":
        db.sql("create table t (id int, n int check (10 / n > 0)) partition by range (id);"
               "create table t1 partition of t for values from (0) to (9)")
    else:
        db.sql("create table t (id int, n int check (10 / n > 0)) partition by range (id) "
               "(start (0) end (9))")
    for row, cause in ("10,1", "partition"), ("2,0", "division by zero"):
        put(data, {"a.csv": f"id,n\n1,1\n{row}\n"})
        assert cause in db.refusal("load", "--reject-limit=5", "t", "a.csv")
    assert db.values() == []


def test_a_row_of_another_width_is_rejected_though_fields_are_left_out(db, data):
    db.sql("create table t (id int, b text)")
    put(data, {"a.csv": "id,a,b\n1,x,y\n2,z\n3,x,y,z\n4,x,y\n5,x,y\n"})
    assert "rejected 2" in db.copy("load", "--reject-limit=2", "--columns=id,b", "t", "a.csv")
    assert db.values() == [(1, "y"), (4, "y"), (5, "y")]


def test_a_trigger_may_route_rows(db, data):
    if db.way != "postgresql":
        pytest.skip("a trigger on a segment cannot write to another table")
    db.sql("create table t (id int); create table other (id int);"
           "create function route() returns trigger language plpgsql as "
           "$$begin insert into other values (new.id); return null; end$$;"
           "create trigger route before insert on t for each row execute procedure route()")
    put(data, {"a.csv": "id\n1\n2\n"})
    db.copy("load", "t", "a.csv")
    assert db.values("select * from other") == [(1,), (2,)]


def test_utility_mode_is_refused(db, data):
    if db.way == "postgresql":
        pytest.skip("PostgreSQL has no utility mode")
    db.sql("create table t (id int)")
    put(data, {"a.csv": "id\n1\n"})
    role = "gp_role" if db.has_version(120000) else "gp_session_role"
    for words in ("load", "t", "a.csv"), ("unload", "t", "b.csv"):
        assert "utility" in db.refusal(*words, env=db.with_options(f"-c {role}=utility"))
