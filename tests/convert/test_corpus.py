"""Against the data folder of apache/parquet-testing (Apache License 2.0), which PARQUET_TESTING
names, with DuckDB or arrow-rs as the other reader."""
import json
import os
import re
from pathlib import Path

import pytest

from oracle import check_file, node, refusal

FOLDER = Path(os.environ.get("PARQUET_TESTING", "/nonexistent"))
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="PARQUET_TESTING names no folder")

REFUSED = {
    "datapage_v1-corrupt-checksum": 'column "a", near row 1: a page has the wrong checksum',
    "rle-dict-uncompressed-corrupt-checksum": "a page has the wrong checksum",
    "large_string_map.brotli": "a page is over 1 GiB",
}
BEYOND_DUCKDB = {"byte_stream_split_extended.gzip", "hadoop_lz4_compressed",
                 "hadoop_lz4_compressed_larger", "non_hadoop_lz4_compressed", "map_no_value"}
# From the file's own description, since its last value overflows in other readers.
FROM_SPARK = [1704141296123456, 1704070800000000, 253402225200000000, 1735599600000000, None,
              9089380393200000000]


def files(pattern):
    return [pytest.param(path, id=path.stem) for path in sorted(FOLDER.rglob(pattern))]


def expected_of(path, scratch):
    if path.stem == "int96_from_spark":
        return {"names": ["a"],
                "rows": [[micros and ["timestamp", micros * 1000, True]] for micros in FROM_SPARK]}
    text = node("duck.js", path, *[scratch] * (path.stem in BEYOND_DUCKDB))
    if path.stem == "nested_structs.rust":  # The format puts the old annotations in UTC.
        text = re.sub(rb'(\["timestamp","\d+"),false', rb"\1,true", text)
    return json.loads(text)


@pytest.mark.parametrize("path", files("*.parquet"))
def test_values_agree_with_another_reader(path, tmp_path):
    if path.stem in REFUSED:
        assert REFUSED[path.stem] in refusal(path)
    else:
        check_file(path, expected_of(path, tmp_path / "copy"))


@pytest.mark.parametrize("path", files("*.encrypted"))
def test_encrypted_files_are_refused(path):
    assert "encrypted" in refusal(path).replace(path.name, "")
