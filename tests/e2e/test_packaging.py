import os
import re
import shutil
import subprocess

import pytest

from daemon import BUILD, ROOT, run
from files import TOOLS, compress, tar_of, transforms, zip_of
from handmade import table
from segments import Query, failure, read

pytestmark = pytest.mark.plain_build
LIBRARIES = ["isal", "zstd", "bzip2", "xz", "lz4", "snappy", "brotli", "libarchive", "openssl",
             "flight", "libpq"]


def sh(command, cwd):
    return subprocess.run(command, shell=True, cwd=cwd, check=True, stdout=subprocess.PIPE,
                          text=True, env={**os.environ, "MAKEFLAGS": "-sj2"}).stdout


@pytest.mark.slow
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


def built(target, pattern, folder):
    """Makes a package from the programs under test, in a folder that no other test uses."""
    for program in BUILD.glob("gpfdist*"):
        if program.is_file() and not program.suffix:
            shutil.copy(program, folder)
    sh(f"make -o all {target} BUILD={folder}", ROOT)
    [package] = folder.glob(pattern)
    return package


needs_dpkg = pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="dpkg-dev is missing")


@needs_dpkg
@pytest.mark.slow
def test_the_deb_is_safe_until_edited(serve, data, tmp_path):
    package = built("deb", "*.deb", tmp_path)
    sh(f"dpkg-deb -R {package} root", tmp_path)
    root = tmp_path / "root"
    assert "/etc/gpfdist/gpfdist.yaml" in (root / "DEBIAN/conffiles").read_text().split()
    assert "libevent" in (root / "DEBIAN/control").read_text()
    assert (root / "usr/share/man/man5/gpfdist.yaml.5.gz").exists()
    assert run(root / "usr/bin/gpfdist-copy", "--version").returncode == 0
    (data / "a").write_bytes(b"1\n")
    server = serve("--config", root / "etc/gpfdist/gpfdist.yaml", "-d", data, "-p", 0, bare=True,
                   program=root / "usr/bin/gpfdist")
    assert read(server, "a") == b"1\n" and Query(server, "b").writer().post(1).code == 403
    with pytest.raises(ConnectionRefusedError):
        Query(server, "a").reader(host="127.0.0.2")


@needs_dpkg
@pytest.mark.skipif(not shutil.which("rpmbuild"), reason="rpmbuild is not installed")
@pytest.mark.slow
def test_the_rpm_holds_what_the_deb_does(tmp_path):
    package = built("rpm", "*.rpm", tmp_path)
    sh(f"dpkg-deb -x {built('deb', '*.deb', tmp_path)} deb && mv deb/lib/* deb/usr/lib", tmp_path)
    rpm = f"{'unshare -r' * (os.geteuid() != 0)} rpm --root {tmp_path}/root --dbpath /db"
    sh(f"{rpm} -i --nodeps --noscripts {package} && {rpm} -V --nodeps gpfdist", tmp_path)
    assert sh("diff -r deb/usr root/usr && diff -r deb/etc root/etc", tmp_path) == ""
    assert "libevent_core" in sh(f"rpm -qp --requires {package}", tmp_path)
    assert "useradd" in sh(f"rpm -qp --scripts {package}", tmp_path)
    assert sh(f"rpm -qpc {package}", tmp_path).split() == [
        "/etc/gpfdist/gpfdist.yaml", "/etc/gpfdist/transforms.yaml", "/etc/logrotate.d/gpfdist"]
    edited = tmp_path / "root/etc/gpfdist/gpfdist.yaml"
    edited.write_text("port: 1\n")
    sh(f"{rpm} -U --force --nodeps --noscripts {package}", tmp_path)
    assert edited.read_text() == "port: 1\n"
    sh(f"{rpm} -e --nodeps --noscripts gpfdist 2>&1", tmp_path)
    assert not (tmp_path / "root/usr/bin/gpfdist").exists()


def check_portable_in_a_chroot(serve, root, folder):
    """Besides the folder, the root holds only the data, certificates, hosts and /dev/null."""
    chroot = ["unshare", "-r", "/usr/sbin/chroot", root]
    (root / "etc").mkdir()
    (root / "etc/hosts").write_text("127.0.0.1 etl\n")
    (root / "link").symlink_to(f"{folder.name}/bin/gpfdist")
    (root / "data").mkdir()
    (root / "dev").mkdir()
    (root / "dev/null").touch()
    sh(f"{ROOT}/scripts/make-certificates c etl", root)
    files = {f"é{suffix}": compress(suffix, b"1\n") for suffix in TOOLS}
    files |= {"é.zip": zip_of({"ü": b"1\n"}), "é.tar": tar_of({"ü": b"1\n"}),
              "é.txt": "1\n".encode("utf-16"), "é.parquet": table({"é": [1]})}
    for name, content in files.items():
        (root / "data" / name).write_bytes(content)
    server = serve("-d", "/data", "-b", "etl", "-p", 0, "--ssl", "/c/server", "--compress",
                   bare=True, prefix=chroot, program="/link")
    result = subprocess.run([*chroot, f"/{folder.name}/bin/gpfdist-client", "get", "--compress",
                             "--ssl", "/c/client", f"gpfdists://etl:{server.port}/?.*"],
                            capture_output=True)
    assert result.stdout == b"1\n" * len(files) and result.returncode == 0
    for page, word in ("cp1252", "Größe"), ("koi8-r", "область"), ("euc-jp", "ひらがなの表" * 4):
        (root / "data/names").write_bytes(f"{word},n\nx,1\n".encode(page))
        assert f'"{word[:21]}'.encode() in subprocess.check_output(
            [*chroot, f"/{folder.name}/bin/gpfdist-client", "describe", "--ssl", "/c/client",
             f"gpfdists://etl:{server.port}/names"])
    assert subprocess.check_output([*chroot, f"/{folder.name}/bin/gpfdist-convert", "--columns=É",
                                    "/data/é.parquet"]) == b"1\n"
    assert f" {server.pid} INFO" in server.log() and server.proc("comm") == "gpfdist\n"


@pytest.mark.slow
def test_the_portable_build(serve, data, tmp_path):
    sh(f"make -o packages portable BUILD={BUILD}", ROOT)  # from the objects under test
    archive = max(BUILD.glob("gpfdist-*-linux-*.tar.gz"), key=os.path.getmtime)
    root = tmp_path / "any: where"
    root.mkdir()
    sh(f"tar xf {archive}", root)
    [folder] = root.iterdir()
    assert run(folder / "bin/gpfdist", "--version").stdout == run("gpfdist", "--version").stdout
    for program in "gpfdist-flight", "gpfdist-copy":
        assert run(folder / "bin" / program, "--version").returncode == 0
    assert (folder / "share/man/man1/gpfdist.1").exists()
    listed = dict(re.findall(r"^(\S+\.so\S*) +(\S+)", (folder / "LIBRARIES").read_text(), re.M))
    for library in (folder / "lib").glob("*.so*"):
        assert (folder / "share/licences" / listed[library.name]).stat().st_size > 0
    server = serve("-c", transforms(tmp_path / "t.yaml", t=("input", "echo $LD_LIBRARY_PATH")),
                   program=folder / "bin/gpfdist", env={"LD_LIBRARY_PATH": "/greenplum/lib"})
    assert read(server, "x", {"TRANSFORM": "t"}) == b"/greenplum/lib\n"
    assert all(str(folder) in line for line in server.proc("maps").splitlines() if ".so" in line)
    if subprocess.run("unshare -r true", shell=True).returncode != 0:
        pytest.skip("the rest needs a user namespace for its chroot")
    check_portable_in_a_chroot(serve, root, folder)


def test_switching_gpload_over_and_back(tmp_path):
    for folder in "ours", "green plum/bin":
        (tmp_path / folder).mkdir(parents=True)
    shutil.copy(ROOT / "conf/gpfdist-switch", tmp_path / "ours")
    shutil.copy(BUILD / "gpfdist", tmp_path / "ours")
    place = tmp_path / "green plum/bin/gpfdist"

    def install_stock(version):
        place.unlink(missing_ok=True)
        place.write_text(f"#!/bin/sh\necho {version}\n")
        place.chmod(0o755)

    def after(*arguments):
        result = run(tmp_path / "ours/gpfdist-switch", *arguments,
                     env={"PATH": os.defpath, "GPHOME": str(place.parents[1])})
        assert result.returncode == 0, result.stderr
        return run(place, "--version").stdout.split()[0]

    install_stock(6)
    assert [after(), after(), after("--undo"), after("--undo"), after()] == [
        b"gpfdist", b"gpfdist", b"6", b"6", b"gpfdist"]
    install_stock(7)
    assert [after("--undo"), after()] == [b"7", b"gpfdist"]
    place.unlink()
    shutil.copy(BUILD / "gpfdist", place)  # as when the installation is copied with its links
    assert after() == b"gpfdist"
    shutil.copy("/bin/false", tmp_path / "ours/gpfdist")
    assert after("--undo") == b"7" and os.listdir(place.parent) == ["gpfdist"]
    assert b"GPHOME is not set" in run(tmp_path / "ours/gpfdist-switch", env={}).stderr
