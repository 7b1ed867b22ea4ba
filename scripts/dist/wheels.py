"""A wheel that holds only the program, which pip puts among its scripts."""

import base64
import hashlib

import archives
from archives import Files
from systems import PACKAGE, VERSION


def name(platform: str) -> str:
    return f"ovimap-{VERSION}-py3-none-{platform}.whl"


def zipped(platform: str, program: Files, licences: Files) -> bytes:
    about = f"ovimap-{VERSION}.dist-info"
    metadata = ["Metadata-Version: 2.1", "Name: ovimap", f"Version: {VERSION}"]
    metadata += [f"Summary: {PACKAGE['description']}", f"License: {PACKAGE['license']}"]
    layout = ["Wheel-Version: 1.0", "Generator: ovimap", "Root-Is-Purelib: false"]
    layout += [f"Tag: py3-none-{platform}"]

    files = archives.under(f"ovimap-{VERSION}.data/scripts", program)
    files |= archives.under(f"{about}/licenses", licences)
    files[f"{about}/METADATA"] = "\n".join([*metadata, ""]).encode()
    files[f"{about}/WHEEL"] = "\n".join([*layout, ""]).encode()
    record = [f"{path},sha256={digest(content)},{len(content)}" for path, content in files.items()]
    files[f"{about}/RECORD"] = "\n".join([*record, f"{about}/RECORD,,", ""]).encode()
    return archives.zipped(files)


def digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
