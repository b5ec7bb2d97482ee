"""Reading text however it was saved, and writing files whole or not at all."""

import codecs
import errno
import os
import secrets
from pathlib import Path

from ._errors import InputError, finding_of
from ._wording import files as say

PathLike = str | os.PathLike[str]

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: PathLike, most_bytes: int) -> bytes:
    """The content of a file, refused unread if it is larger than `most_bytes`."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(say.not_a_path(type(path).__name__))
    try:
        with open(path, "rb") as file:
            # A pipe has no size, so it is read up to the limit.
            size = os.fstat(file.fileno()).st_size
            content = file.read((size or most_bytes) + 1) if size <= most_bytes else b""
    except OSError as error:
        raise InputError(say.unreadable_file(_is_held(error), path, error.strerror)) from None
    if max(size, len(content)) > most_bytes:
        raise InputError(say.file_too_large(path, most_bytes / 1000000.0))
    return content


def read_head(path: PathLike, count: int) -> bytes:
    """The first `count` bytes of a file."""
    try:
        with open(path, "rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(say.unreadable_file(_is_held(error), path, error.strerror)) from None


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text with plain line ends, and the name of the encoding that it was in: `encoding`, if that is given."""
    candidates = [encoding] if encoding else [name for mark, name in _MARKS if content.startswith(mark)][:1]
    if not candidates and 5 * content[:200].count(0) > len(content[:200]):
        candidates = ["utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"]
    for name in candidates or ["utf-8", "cp1252", "latin-1"]:
        try:
            text = content.decode(name)
        except UnicodeError:
            if encoding or not name.startswith("utf-8"):
                continue
            # A stray byte does not make UTF-8 a code page, which would garble every other accent.
            text = content.decode(name, errors="replace")
            if len(text) - len(text.encode("ascii", errors="ignore")) < 2 * text.count("\ufffd"):
                continue
        except LookupError:
            raise InputError(say.unknown_encoding(name)) from None
        # Old programs and loggers end a file with Ctrl-Z or pad it with zeros.
        text = text.lstrip("\ufeff").rstrip("\x1a\0")
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n"), name
    raise InputError(say.undecodable_file(encoding))


def read_encoded(path: PathLike, most_bytes: int) -> tuple[str, str]:
    """The text of a file, and the name of its encoding."""
    content = read_bytes(path, most_bytes)
    try:
        return decode(content)
    except InputError as error:
        raise InputError(say.in_file(path, finding_of(error))) from None


def read_text(path: PathLike, most_bytes: int = 10_000_000) -> str:
    return read_encoded(path, most_bytes)[0]


def check_writable(path: PathLike) -> None:
    """Refuse a file that is write-protected or held by another program. Replacing it asks only its folder."""
    try:
        if not os.path.isfile(path):
            return
        # The mode also stops an administrator, who may write to anything.
        if not (os.stat(path).st_mode & 0o222 and os.access(path, os.W_OK)):
            raise InputError(say.write_protected(path))
        os.close(os.open(path, os.O_WRONLY))
    except OSError as error:
        raise unwritable(path, error) from None


def unwritable(path: PathLike, error: OSError) -> InputError:
    return InputError(
        say.unwritable_file(
            error.errno in (errno.ENOSPC, errno.EDQUOT),
            bool(_is_held(error) and os.path.isfile(path)),
            path,
            error.strerror,
        )
    )


def _is_held(error: OSError) -> bool:
    """Windows reports a file that another program has open as it does a lack of rights. A share reports it busy."""
    return error.errno in (errno.EACCES, errno.EBUSY)


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Replace `path` in one step, so that a failure leaves the old file as it was.

    What is written for the user goes through `_outputs.write_output`, which first asks whether it may be replaced.
    """
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{target.name}.{secrets.token_hex(4)}.tmp"
    data = content.encode() if isinstance(content, str) else content
    check_writable(path)
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # A device or a pipe must be written to, never replaced.
            Path(path).write_bytes(data)
            return
        try:
            with open(draft, "xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(path, error) from None
