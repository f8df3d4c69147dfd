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
SHORT = [row[:2 + n] + [""] * (3 - n) for n, row in enumerate(ROWS)]
WIDE = [row + ["x" * (row is ROWS[0])] for row in ROWS]
INCHES = with_column(1, ['5" disk', "a, b", '5" disk', "c, d"])
PATHS = with_column(1, ["C:\\tmp", "C:\\work\\.", "x", "y"])
LATE = [["1", "plain " * 30, *ROWS[0][2:]]] * 1000 + [["2", 'The "Big" Coat', *ROWS[0][2:]]]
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
    "cyrillic": in_code_page("cp1251", "Москва "),
    "koi8": in_code_page("koi8-r", "область "),
    "czech": in_code_page("cp1250", "šťastný příliš"),
    "long comments": ("# a note, of many\n" * 300 + table(), ROWS, "?skip=300'"),
    "dashes": (table().replace("zip\n", "zip\n--,----,---,------,---\n"), ROWS, '"day" date'),
    "units": (table().replace("zip\n", "zip\n,,ISO,EUR,\n"), ROWS, '"amount" numeric'),
    "padded everywhere": ("Report,,,,,\n,,,,,\n" +
                          table([row + [""] for row in ROWS], NAMES + [""]),
                          [row + [""] for row in ROWS], '"amount" numeric'),
    "pandas": (table(names=["", *NAMES[1:]]), ROWS, '"name" text'),
    "r": (table(names=NAMES[1:]), ROWS, '"row_name" bigint,\n    "name" text'),
    "short rows": (table([row[:2 + n] for n, row in enumerate(ROWS)][::-1]), SHORT,
                   "FILL MISSING FIELDS"),
    "a wide row": (table([ROWS[0] + ["x"], *ROWS[1:]]), WIDE, '"column_6" text'),
    "spaces": (table(delimiter=" "), ROWS, "DELIMITER ' '"),
    "two bars": (joined(PLAIN, "||"), PLAIN, "?file-delimiter=%7C%7C'"),
    "currency signs": (joined(PLAIN, "¤"), PLAIN, "?file-delimiter=%C2%A4'"),
    "inch marks and quotes": (table(INCHES).replace('"5"" disk"', '5" disk'), INCHES,
                              "?file-delimiter=%2C'"),
    "late quotes": (joined(LATE, ";"), LATE, "'text'"),
    "few single quotes": (joined(with_column(1, ["'a'", "'b'", "'c'", "'d'"]), ","),
                          with_column(1, "abcd"), "QUOTE " + 4 * "'"),
    "mysql": ("".join(",".join('"' + value.replace("\\", "\\\\").replace('"', '\\"').replace(
        "\n", "\\\n") + '"' if value else "\\N" for value in row) + "\n" for row in ROWS), ROWS,
        "NULL E'\\\\N' ESCAPE"),
    "hive": (joined([[value or "\\N" for value in row] for row in PLAIN], "\1"), PLAIN,
             "ESCAPE 'OFF'"),
    "end markers": (joined(PATHS, "\t"), PATHS, "'csv'"),
    "mixed line ends": (table().replace("\n2,", "\r\n2,"), ROWS, "file-delimiter"),
    "zero bytes": (table().replace("Jo", "J\0o"), ROWS, "?nul=drop'"),
    "an added column": (zip_of({"1": table([row[:4] for row in ROWS[:2]], NAMES[:4]),
                                "2": table(ROWS[2:])}), with_column(4, ["", "", "00001", "54321"]),
                        "&absent=null'"),
    "gzip": (gzip.compress(table().encode()), ROWS, "(HEADER)"),
    "two orders": (zip_of({"1": table(ROWS[:2], delimiter=";"), "2": table(
        [row[::-1] for row in ROWS[2:]], NAMES[::-1], delimiter=";")}), ROWS,
        "%2Czip&delimiter=%3B'"),
}


def save(path, form):
    saved = FORMS[form][0]
    path.write_bytes(saved.encode() if isinstance(saved, str) else saved)
