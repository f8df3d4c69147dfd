import gzip
import os
import signal
import subprocess
import time

import pytest

from daemon import BUILD

TEXTS = ("array['', ' ', '\\.', E'\\n\\\\.\\n', '\\N', 'NULL', '\"', ',', E'a\\r\\nb', E'\\r', "
         "E'\\t', '''é€😀', '{x}', '\\']::text[]")
# A type's values, from which each row takes one, or NULL.
VALUES = {
    "boolean": "t f", "smallint": "-32768 32767", "integer": "-2147483648 2147483647",
    "bigint": "-9223372036854775808 9223372036854775807",
    "real": "0.1 -0 NaN -Infinity 3.4028235e38 1.17549435e-38",
    "float8": "0.30000000000000004 -0 NaN Infinity 1.7976931348623157e308 1e-300",
    "numeric(9,2)": "-9999999.99 0.01", "numeric(18,0)": "999999999999999999",
    "numeric(38,10)": "-9999999999999999999999999999.9999999999 0", "numeric": "1e50 1.10 NaN",
    "date": "0001-01-01 2024-02-29 9999-12-31 0044-03-15_BC infinity",
    "time": "00:00 23:59:59.999999 24:00", "timetz": "01:02:03+04",
    "timestamp": "1582-10-10_01:02:03.000001 9999-12-31_23:59:59.999999",
    "timestamptz": "2024-03-31_02:30+05:45 1800-01-01_00:00Z -infinity",
    "interval": "-1_year_2_days_-03:04:05.6 -1_day_-01:00",
    "uuid": "00112233-4455-6677-8899-aabbccddeeff", "json": '{"a":_"\\n"} null', "jsonb": "[1.0]",
    "bytea": "\\x \\x005c2e0aff", "varchar(3)": "abc", "char(3)": "a", "inet": "::1",
    "integer[]": "{} {1,NULL,3}", "timestamptz[]": '{"2024-01-02_03:04:05Z"}',
    "bytea[]": '{"\\\\x00",""}', "numeric(5,2)[]": "{1.50}", "boolean[]": "{t,f}",
}
# For the two ends of a round trip.
HABITS = [{"PGDATESTYLE": "SQL, DMY", "PGTZ": "Asia/Kathmandu", "PGCLIENTENCODING": "LATIN1"},
          {"PGDATESTYLE": "Postgres, MDY", "PGTZ": "America/St_Johns"}]
AS_TEXT = ["--format=text", "--no-header"]
ODD_SETTINGS = " -c extra_float_digits=-3 -c bytea_output=escape -c IntervalStyle=sql_standard"


def create_all_types(db):
    def pick(name, values):
        texts = ", ".join(f"'{value.replace('_', ' ')}'" for value in values.split())
        return f'(array[{texts}])[i % {len(values.split()) + 1}]::{name} "{name}"'
    # With fewer digits, Greenplum 6 cannot analyze the largest float8.
    db.sql("set extra_float_digits = 3;"
           f"create table t as select i, ({TEXTS})[i % 15] \"a,\"\"b\", ({TEXTS})[1:i % 15] texts, "
           f"{', '.join(pick(*item) for item in VALUES.items())} from generate_series(1, 420) i;"
           "create table back (like t)")


@pytest.mark.parametrize("name, flags", [
    ("a.parquet", []), ("a.csv", []), ("a.csv.gz", []), ("a.txt.zst", []),
    ("a.parquet", ["--codec=zstd"])])
def test_every_type_comes_back(db, data, name, flags):
    create_all_types(db)
    odd = {"PGOPTIONS": db.env["PGOPTIONS"] + ODD_SETTINGS}
    text = db.copy("unload", *flags, "t", name, env={**HABITS[0], **odd})
    assert "unloaded 420 rows" in text and os.listdir(data) == [name]
    db.copy("load", *AS_TEXT * (".txt" in name), "back", name, env={**HABITS[1], **odd})
    db.env["PGOPTIONS"] += " -c extra_float_digits=3"
    assert db.digest("back") == db.digest("t")


@pytest.mark.parametrize("name", ["a.csv", "a.txt", "a.parquet"])
def test_one_column_with_the_end_marker_comes_back(db, name):
    db.sql(f"create table t as select unnest({TEXTS} || null::text) v; create table back (like t)")
    db.copy("unload", "t", name)
    db.copy("load", *AS_TEXT * (name == "a.txt"), "back", name)
    assert db.digest("back") == db.digest("t")


def test_an_existing_file_needs_replace(db, data):
    (data / "a.csv").write_text("old")
    (data / "a.csv").chmod(0o640)
    assert "--replace" in db.refusal("unload", "select 1", "a.csv")
    assert "COMMIT" in db.copy("unload", "--replace", "--dry-run", "select 1", "a.csv")
    assert (data / "a.csv").read_text() == "old"
    db.copy("unload", "--replace", "select 1 as \"x,y\", 'a' x, null x;", "a.csv")
    assert (data / "a.csv").read_text() == '"x,y",x,x\n1,a,\n'
    assert (data / "a.csv").stat().st_mode & 0o777 == 0o640 and os.listdir(data) == ["a.csv"]


def test_no_rows_give_the_header_or_the_schema(db, data):
    for name in ("a.csv", "a.csv.gz", "a.txt", "a.parquet"):
        (data / name).write_text("old")
        assert "unloaded 0 rows" in db.copy("unload", "--replace", "select 1 id limit 0", name)
    assert (data / "a.csv").read_bytes() == gzip.open(data / "a.csv.gz").read() == b"id\n"
    assert (data / "a.txt").read_bytes() == b""
    db.copy("load", "--create", "t", "a.parquet")
    assert db.sql("select count(id), pg_typeof(max(id)) from t") == "0|integer"


@pytest.mark.parametrize("name, value, cause", [
    ("a.csv", "1 / (i - 90000)", "division by zero"),
    ("a.parquet", "1 / (i - 90000)", "division by zero"),
    ("a.parquet", "(case i when 50000 then 'NaN' else '1' end)::numeric(5,2) price", '"price"'),
    ("a.parquet", "'{{1},{2}}'::int[] grid", '"grid"')])
def test_a_failure_leaves_the_old_file(db, data, name, value, cause):
    (data / name).write_text("old")
    query = f"select repeat('x', 50), {value} from generate_series(1, 100000) i"
    assert cause in db.refusal("unload", "--replace", query, name)
    assert (data / name).read_text() == "old" and os.listdir(data) == [name]


@pytest.mark.parametrize("end, name", [(signal.SIGKILL, "a.parquet"), (signal.SIGINT, "a.csv")])
def test_an_ended_unload_leaves_the_old_file(db, data, end, name):
    (data / name).write_text("old")
    ours = f"from pg_stat_activity where application_name = '{db.schema}'"
    query = "select repeat('x', 99999), pg_sleep(0.05)::text from generate_series(1, 9999)"
    with db.start("unload", "--replace", query, name) as process:
        db.await_answer(f"select count(*) {ours} and query ~ '^(COPY|INSERT)'", "1")
        time.sleep(0.3)
        assert "another run" in db.refusal("unload", "--replace", "select 1", name)
        process.send_signal(end)
        assert process.wait(30) == -end
    assert len(os.listdir(data)) == 1 + (end == signal.SIGKILL)
    db.await_answer(f"select count(*) {ours}", "0")
    db.copy("unload", "select 1", "b.csv")
    assert (data / name).read_text() == "old" and sorted(os.listdir(data)) == [name, "b.csv"]


@pytest.mark.parametrize("suffix", ["csv.gz", "parquet"])
def test_rolled_files_replace_a_longer_series(db, data, suffix):
    db.sql("create table t as select i, md5(i::text) from generate_series(1, 80000) i")
    db.copy("unload", "--roll=500K", "t", f"a.{suffix}")
    assert len(os.listdir(data)) > 1
    db.copy("load", "--create", "back", f"a*.{suffix}")
    assert db.digest("back") == db.digest("t")
    assert "--replace" in db.refusal("unload", "--roll=1M", "select 1", f"a.{suffix}")
    db.copy("unload", "--roll=1M", "--replace", "select 1", f"a.{suffix}")
    assert len(os.listdir(data)) == 1


def test_a_query_is_one_statement(db):
    db.sql("create table t (id int)")
    assert "multiple commands" in db.refusal("unload", "select 1; drop table t", "a.csv")
    assert "no table" in db.refusal("unload", "t; drop table t", "a.csv")
    assert ".parquet" in db.refusal("unload", "t", "a.xlsx")


def test_wrong_arguments_are_named():
    for words, cause in (["load", "--roll=500K", "t", "a"], "--roll"), (["load", "t"], "FILE"):
        result = subprocess.run([BUILD / "gpfdist-copy", *words], capture_output=True, text=True)
        assert result.returncode == 1 and cause in result.stderr


def test_instants_are_written_in_utc_and_in_the_querys_order(db, data):
    db.sql("create table t as select generate_series(1, 3000) i")
    for limit in "", "limit 5000":
        query = f"select i, timestamptz '2024-01-01 09:00' as at from t order by i desc {limit}"
        db.copy("unload", "--via=copy", "--replace", query, "a.csv", env={"PGTZ": "Asia/Tokyo"})
        assert (data / "a.csv").read_text() == "i,at\n" + "".join(
            f"{i},2024-01-01 00:00:00+00\n" for i in range(3000, 0, -1))


def test_an_unload_needs_no_right_to_write(db, data):
    env = {"PGTZ": "Asia/Tokyo", **db.with_options("-c default_transaction_read_only=on")}
    text = db.copy("unload", "--via=copy", "select timestamptz '2024-01-01 09:00' as at", "a.csv",
                   env=env)
    is_cluster = db.way != "postgresql"
    assert ("the session's zone" in text) == is_cluster
    assert (data / "a.csv").read_text().split()[-1] == ["00:00:00+00", "09:00:00+09"][is_cluster]


@pytest.mark.parametrize("query", [
    "delete from t returning *", "with one as (select 1) delete from t returning *",
    "/* all */ with gone as (delete from t returning *) select * from gone"])
def test_the_draft_outlives_a_commit_if_it_cannot_get_its_name(db, data, query):
    if db.way != "postgresql":
        pytest.skip("a cluster cannot unload what it deletes")
    db.sql("create table t as select timestamptz '2024-01-01 00:00Z' as at")
    with db.session() as holder:
        holder.stdin.write(b"begin; select 'locked' from t for update;\n")
        holder.stdin.flush()
        assert holder.stdout.readline() == b"locked\n"
        with db.start("unload", query, "a.csv", env={"PGTZ": "Asia/Tokyo"}) as process:
            db.await_answer("select count(*) from pg_stat_activity where wait_event_type = 'Lock' "
                            f"and application_name = '{db.schema}'", "1")
            (data / "a.csv").write_text("another's")
            holder.stdin.close()
            text = process.communicate(timeout=60)[1].decode()
    assert process.returncode == 1 and "was committed" in text and db.rows() == []
    db.copy("unload", "select 1", "b.csv")
    kept, = data.glob(".*/rows")
    assert str(kept.parent) in text and kept.read_text() == "at\n2024-01-01 00:00:00+00\n"


@pytest.mark.parametrize("words", [
    ["unload", "select repeat('x', 99999), pg_sleep(0.05)::text from generate_series(1, 9999)",
     "a.csv"],
    ["unload", "select pg_sleep(900)::text", "a.parquet"],
    ["load", "--format=csv", "t", "-"]])
def test_the_death_of_its_server_is_the_error(db, data, words):
    db.sql("create table t (id int)")
    with db.start(*words) as process:
        db.await_answer("select count(*) from pg_stat_activity where query ~ '^(COPY|INSERT)' "
                        f"and application_name = '{db.schema}'", "1")
        with open(f"/proc/{process.pid}/task/{process.pid}/children") as children:
            os.kill(int(children.read().split()[-1]), signal.SIGKILL)
        assert process.wait(60) == 1
        text = process.stderr.read().decode()
    assert "killed by signal 9" in text and "--advertise" not in text and os.listdir(data) == []
