import os
import shutil
import subprocess

import pytest

from daemon import ROOT
from files import compress, zip_of
from segments import Query, failure, read

pytestmark = pytest.mark.plain_build
LIBRARIES = ["isal", "zstd", "bzip2", "xz", "lz4", "libarchive", "openssl", "flight"]


def sh(command, cwd):
    return subprocess.run(command, shell=True, cwd=cwd, check=True, stdout=subprocess.PIPE,
                          text=True, env={**os.environ, "MAKEFLAGS": "-sj2"}).stdout


def test_a_configured_build_without_the_optional_libraries(serve, data, tmp_path):
    tree, stage = tmp_path / "tree", tmp_path / "stage"
    shutil.copytree(ROOT, tree, ignore=shutil.ignore_patterns(".git", "build", "tests"))
    sh(f"autoreconf -i && ./configure --prefix=/opt/x CFLAGS='-O0 -Werror' "
       f"{' '.join('--without-' + name for name in LIBRARIES)} && make install DESTDIR={stage}",
       tree)
    program = stage / "opt/x/bin/gpfdist"
    assert "features: zlib\n" in sh(f"{program} --version", data)
    assert "ExecStart=/opt/x/bin/gpfdist --config /opt/x/etc/gpfdist/%i.yaml" in (
        stage / "opt/x/lib/systemd/system/gpfdist@.service").read_text()
    server = serve(program=program)
    for name, content in {"a.gz": compress(".gz", b"1\n"), "a.zst": compress(".zst", b"1\n"),
                          "a.zip": zip_of({"a": b"1\n"})}.items():
        (data / name).write_bytes(content)
    assert read(server, "a.gz") == b"1\n"
    assert "no zstd" in failure(server, "a.zst") and "libarchive" in failure(server, "a.zip")
    assert "no xz" in Query(server, "b.xz").writer().post(1).status
    for flag, library in ("--compress", "zstd"), ("--ssl .", "OpenSSL"):
        assert library in sh(f"! {program} --check {flag} 2>&1", data)

    edited = stage / "opt/x/etc/gpfdist/gpfdist.yaml"
    edited.write_text("port: 1\n")
    sh(f"make install uninstall -j1 DESTDIR={stage}", tree)
    assert [path for path in stage.rglob("*") if path.is_file()] == [edited]
    assert edited.read_text() == "port: 1\n"


@pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="dpkg-dev is not installed")
def test_the_deb_is_safe_until_edited(serve, data, tmp_path):
    sh("make -o all deb", ROOT)
    package = max((ROOT / "build").glob("gpfdist_*.deb"), key=os.path.getmtime)
    sh(f"dpkg-deb -R {package} root", tmp_path)
    root = tmp_path / "root"
    assert "/etc/gpfdist/gpfdist.yaml" in (root / "DEBIAN/conffiles").read_text().split()
    assert "libevent" in (root / "DEBIAN/control").read_text()
    assert (root / "usr/share/man/man5/gpfdist.yaml.5.gz").exists()
    (data / "a").write_bytes(b"1\n")
    server = serve("--config", root / "etc/gpfdist/gpfdist.yaml", "-d", data, "-p", 0, bare=True,
                   program=root / "usr/bin/gpfdist")
    assert read(server, "a") == b"1\n" and Query(server, "b").writer().post(1).code == 403
    with pytest.raises(ConnectionRefusedError):
        Query(server, "a").reader(host="127.0.0.2")
