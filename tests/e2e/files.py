"""Files as the standard tools make and read them."""
import io
import subprocess
import tarfile
import zipfile

import yaml

TOOLS = {".gz": "gzip", ".bz2": "bzip2", ".zst": "zstd", ".xz": "xz", ".lz4": "lz4"}


def compress(suffix, data):
    return subprocess.run([TOOLS[suffix], "-c", "-1"], input=data, capture_output=True,
                          check=True).stdout


def content(path):
    if path.suffix not in TOOLS:
        return path.read_bytes()
    return subprocess.check_output([TOOLS[path.suffix], "-dc", path])


def zip_of(members, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return out.getvalue()


def tar_of(members):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w") as archive:
        for name, data in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            entry.type = tarfile.DIRTYPE if name.endswith("/") else tarfile.REGTYPE
            archive.addfile(entry, io.BytesIO(data))
    return out.getvalue()


def transforms(path, **entries):
    """Each entry is (TYPE, shell text that gets the path as $1, other keys)."""
    table = {}
    for name, (kind, script, *more) in entries.items():
        script_path = path.with_name(name + ".sh")
        script_path.write_text(script + "\n")
        table[name] = {"TYPE": kind, "COMMAND": f"/bin/sh '{script_path}' %FileName%",
                       **(more[0] if more else {})}
    path.write_text(yaml.dump({"VERSION": "1.0.0.1", "TRANSFORMATIONS": table}))
    return path
