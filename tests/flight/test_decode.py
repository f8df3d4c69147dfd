import struct

import pytest

from daemon import SANITIZED
from peer import flight, write_samples

EXPECTED = {
    "strings": '"", x ,\\x\n,"",\n"a,""b""\r\n",,\\x00ff\n"\\.",NULL,\n'
               '"\ufeffé",a value of more than twelve bytes,\n',
    "views": 'twelve bytes,\\x6162\n,\\x30313233343536373839616263\n'
             'a value of more than twelve bytes,\n"",\\x\n',
    "deltas": 'a\nb\n"c,"\na\n\n""\n"c,"\n',
    "typed": 'true,18446744073709551615,0.5,0.1,12.345,1970-01-01,00:00:00,'
             '1969-12-31 23:59:59.999+00,-25:00:00.001,-14 mons +3 days +00:00:00.000001000,'
             '"[1.5,null,""NaN""]","{""a\\"""":""x\\u000a""}"\n'
             'false,0,-65504,NaN,-0.005,2024-02-29,23:59:59.999999,2024-02-29 12:34:56+00,00:00:00,'
             '+0 mons +0 days +00:00:00,[],"{""a\\"""":null}"\n'
             ',,Infinity,-1e300,0.000,0001-12-31 BC,01:00:00,0001-12-31 23:59:59.999+00 BC,'
             '00:00:01.500,+1 mons -1 days -00:00:01,,\n',
}


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    return write_samples(tmp_path_factory.mktemp("samples"))


@pytest.mark.parametrize("name", EXPECTED)
@pytest.mark.parametrize("suffix", [".arrow", ".arrows"])
def test_values(samples, name, suffix):
    path = samples / (name + suffix)
    for result in flight("decode", path), flight("decode", "-", input=path.read_bytes()):
        assert (result.stderr, result.stdout.decode()) == (b"", EXPECTED[name])


def test_a_header_and_streams_in_a_row(samples):
    result = flight("decode", "--header", "-", input=(samples / "strings.arrows").read_bytes() * 2)
    assert result.stdout.decode() == '"te,xt",large,bytes\n' + EXPECTED["strings"] * 2


@pytest.mark.parametrize("name", ["deltas.arrow", "deltas.arrows"])
def test_truncation_and_garbage_are_errors(samples, name):
    whole = (samples / name).read_bytes()
    step = 56 if SANITIZED else 8
    for content in *(whole[:n] for n in range(0, len(whole), step)), whole[:-1], whole + b"x":
        result = flight("decode", "-", input=content)
        assert result.returncode == 1 and result.stderr.startswith(b"gpfdist-flight: -: ")


def test_joined_files_and_unfinished_streams_are_errors(samples):
    file, stream = ((samples / name).read_bytes() for name in ("deltas.arrow", "deltas.arrows"))
    for content, words in [(file * 2, b"joined"), (stream[:-8] + bytes(8), b"damaged after row 7"),
                           (stream[:-8] + stream, b"no end marker")]:
        assert words in flight("decode", "-", input=content).stderr


def test_bodies_compressed_by_apache_arrow(samples):
    assert flight("decode", samples / "packed.arrows").stdout == b"7\n" * 1000


def test_a_missing_end_marker_can_be_accepted(samples):
    content = (samples / "deltas.arrows").read_bytes()[:-8]
    assert b"--no-end-marker" in flight("decode", "-", input=content).stderr
    result = flight("decode", "--no-end-marker", "-", input=content)
    assert (result.returncode, result.stdout.decode()) == (0, EXPECTED["deltas"])


def test_an_unsupported_type_is_refused_by_column_name(samples):
    content = bytearray((samples / "views.arrows").read_bytes())
    schema_end = 8 + struct.unpack_from("<i", content, 4)[0]
    refusals = []
    for at in (n for n in range(8, schema_end) if content[n] == 23):  # the tag of BinaryView
        refusals.append(flight("decode", "-", input=content[:at] + b"\x16" + content[at + 1:]))
    assert any(b'column "bytes" has the Arrow type RunEndEncoded' in r.stderr for r in refusals)


@pytest.mark.parametrize("content, words", [(b"id,name\n1,x\n", b"not Arrow data"),
                                            (b"FEA1\0\0\0\0", b"Feather version 1")])
def test_other_files(content, words):
    assert words in flight("decode", "-", input=content).stderr
