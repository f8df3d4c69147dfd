"""One small table, as people and their programs save it."""
import csv
import gzip
import io

from files import zip_of

NAMES = ["id", "name", "day", "amount", "zip"]
ROWS = [["1", "Zoë Müller", "2024-01-31", "10.50", "01234"],
        ["2", 'Smith, "Jo"', "2024-02-01", "-3.25", "99999"],
        ["30", "two\nlines", "2024-12-01", "", "00001"],
        ["4", "C:\\temp; x|y", "2023-07-04", "1200.00", "54321"]]
PLAIN = [[row[0], f'{row[0]}" disk C:\\new', *row[2:]] for row in ROWS]
TYPES = ["bigint", "text", "date", "numeric", "text"]


def table(rows=ROWS, names=NAMES, **style):
    out = io.StringIO()
    csv.writer(out, **{"lineterminator": "\n", **style}).writerows([names] * bool(names) + rows)
    return out.getvalue()


def joined(rows, joint):
    return "".join(joint.join(row) + "\n" for row in [NAMES, *rows])


def with_column(place, values):
    return [[*row[:place], value, *row[place + 1:]] for row, value in zip(ROWS, values)]


def in_code_page(name, word):
    rows = with_column(1, [word, word + word, "a, " + word, word[::-1]])
    return table(rows, escapechar=None).encode(name), rows, "Undecided: the code page"


DUMPED = [[row[0], row[1].replace("\\", "\\\\").replace("\n", "\\n"), row[2], row[3] or "\\N",
           row[4]] for row in ROWS]
COMMAS = with_column(3, ["10,50", "-3,25", "", "1.200,00"])
DATES = with_column(2, ["01/02/2024", "03/04/2024", "12/01/2024", "07/04/2023"])

# Each is the file or files, the rows that a load must give, and words that the statement must hold.
FORMS = {
    "plain": (table(), ROWS, "FORMAT 'csv' (HEADER)\nENCODING 'UTF8'"),
    "no header": (table(names=None), ROWS, '"column_1" bigint'),
    "no last line end": (table()[:-1], ROWS, "f')"),
    "crlf": (table(lineterminator="\r\n"), ROWS, "(HEADER)"),
    "cr": (table(lineterminator="\r\n").replace("\r\n", "\r"), ROWS, "(HEADER)"),
    "all quoted": (table(with_column(3, "1234"), quoting=csv.QUOTE_ALL), with_column(3, "1234"),
                   '"amount" bigint'),
    "semicolons": (table(delimiter=";"), ROWS, "DELIMITER ';'"),
    "bars": (table(delimiter="|"), ROWS, "DELIMITER '|'"),
    "quoted tabs": (table(delimiter="\t"), ROWS, "'csv' (HEADER DELIMITER E'\\t')"),
    "bare tabs": (joined(PLAIN, "\t"), PLAIN, "'text' (HEADER NULL '' ESCAPE 'OFF')"),
    "inch marks": (joined(PLAIN, ","), PLAIN, "'text' (HEADER DELIMITER ','"),
    "dump": (joined(DUMPED, "\t"), ROWS, "'text' (HEADER)"),
    "single quotes": (table(quotechar="'"), ROWS, "QUOTE " + 4 * "'"),
    "backslashes": (table().replace('""', '\\"'), ROWS, "ESCAPE E'\\\\'"),
    "null words": (table().replace(",,", ",NULL,"), ROWS, "NULL 'NULL'"),
    "excel hint": ("sep=;\n" + table(delimiter=";"), ROWS, "DELIMITER ';'"),
    "title": ('The 5" report\nmade 2024-01-01, by us\n\n' + table(), ROWS, "?skip=3'"),
    "padded title": ("Report,,,,\n,,,,\n" + table(), ROWS, "?skip=2'"),
    "trailer": (table() + "TRAILER,4\n", ROWS, "?footer=1'"),
    "total": (table() + "\nTotal,,,1207.25,\n,,,,\n", ROWS, "?footer=2&blank=skip'"),
    "blank lines": (table().replace("\n4,", "\n\n4,") + "\n\n", ROWS, "?blank=skip'"),
    "mark": (table().encode("utf-8-sig"), ROWS, '"id" bigint'),
    "utf-16": (table(delimiter="\t").encode("utf-16"), ROWS, '"id" bigint'),
    "utf-16 without a mark": (table().encode("utf-16-be"), ROWS, "?encoding=UTF-16BE'"),
    "windows": (table().encode("cp1252"), ROWS, "ENCODING 'WIN1252' is a guess"),
    "shift-jis": in_code_page("shift-jis", "表示の能"),
    "gbk": in_code_page("gbk", "北京市场"),
    "big5": in_code_page("big5", "成功會議"),
    "decimal commas": (table(COMMAS, delimiter=";"), COMMAS, "-- numbers with decimal commas"),
    "local dates": (table(DATES), DATES, "text, -- undecided: day or month first"),
    "gzip": (gzip.compress(table().encode()), ROWS, "(HEADER)"),
    "two orders": (zip_of({"1": table(ROWS[:2], delimiter=";"), "2": table(
        [row[::-1] for row in ROWS[2:]], NAMES[::-1], delimiter=";")}), ROWS,
        "%2Czip&delimiter=%3B'"),
}


def save(path, form):
    saved = FORMS[form][0]
    path.write_bytes(saved.encode() if isinstance(saved, str) else saved)
