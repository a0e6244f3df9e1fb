"""The files of an import, from paths, folders and zips, within the limits.

Nothing is extracted: a zip's entries are streamed, so none can land outside a folder.
"""

from __future__ import annotations

import gzip
import io
import os
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from pwvcore.errors import InputError

MAX_UPLOAD_BYTES = 2**30
MAX_UNPACKED_BYTES = 8 * 2**30
_MOST_INFLATION = 8  # how many times their size larger files may unpack to
MAX_FILES = 200_000
#: Numbers that one file may hold; they take 2 GB in memory.
MAX_VALUES = 250_000_000

_ARCHIVE = re.compile(r"\.(zip|tar|tgz|7z|rar|tbz2?|txz)(\.(gz|bz2|xz|zst))?$", re.I)
_CLUTTER = re.compile(
    r"(^|/)(__MACOSX/|\.[^/.]|~\$)"
    r"|(^|/)(read[ _-]?me|licen[cs]e|copying|citation|lisez[ _-]?moi)(?![a-z])[^/]*$"
    r"|(^|/)(changes|changelog|records|annotators|thumbs\.db|desktop\.ini|(sha\d+|md5)sums"
    r"|dataset_description\.json)$|(^|/)(sha\d+|md5)sums\.txt$"
    r"|(^|/)sub-[^/]*_(events|scans|channels)\.(tsv|json)$",
    re.I,
)


class LimitError(InputError):
    """A limit was passed. Unlike one bad file, this stops the whole import."""


@dataclass(frozen=True, slots=True)
class Source:
    """One file. Its name is relative, with forward slashes."""

    name: str
    size: int
    opener: Callable[[], IO[bytes]]
    path: Path | None = None  #: set where the user named this very file

    @property
    def _plain(self) -> str:
        return re.sub(r"(?i)\.gz$", "", self.name)

    @property
    def suffix(self) -> str:
        """The extension in lower case, ignoring ``.gz``."""
        found = re.search(r"(?<=[^/])\.[A-Za-z][A-Za-z0-9]{0,7}$", self._plain)
        return found[0].lower() if found else ""

    @property
    def label(self) -> str:
        """The name, with its folders and without its extensions."""
        return self._plain[: len(self._plain) - len(self.suffix)]

    @property
    def stem(self) -> str:
        return self.label.rpartition("/")[2]


class Files:
    """The sources of one import. It is a context manager, as it holds zips open."""

    def __init__(self, paths: Sequence[str | Path], *, scratch: Path | None = None) -> None:
        self.scratch = scratch  #: where libraries that need a real file get their copy
        self.sources: dict[str, Source] = {}
        self.damaged: dict[str, str] = {}  #: zips that would not open, and why
        self._stack = ExitStack()
        self._bytes = self._bytes_on_disk = 0
        self._inflated: dict[str, int] = {}
        given = list(dict.fromkeys(Path(os.path.abspath(path)) for path in paths))  # noqa: PTH100
        for path, typed in zip(given, paths, strict=False):
            if not (path.is_dir() or path.is_file()):
                raise InputError(f"There is no file or folder '{typed}'. Check the path.")
        if not given:
            raise InputError("There is nothing to import. Give a file, a folder or a zip.")
        self.root = _common_folder(given)
        try:
            self._collect(given)
        except BaseException:
            self._stack.close()
            raise

    def __enter__(self) -> Files:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def beside(self, source: Source, name: str) -> Source | None:
        """The file of this name in the source's folder. A name with a path finds nothing."""
        if not re.fullmatch(r"[^/\\:\0]+", name) or not name.strip("."):
            return None
        wanted = str(PurePosixPath(source.name).with_name(name))
        if wanted in self.sources:
            return self.sources[wanted]
        if source.path and (path := source.path.with_name(name)).is_file():
            return _on_disk(wanted, path, named=True)
        return None

    @contextmanager
    def open(self, source: Source) -> Iterator[IO[bytes]]:
        """The source's bytes, unpacked if it is gzipped, whatever its name says."""
        with source.opener() as raw:
            stream: Any = raw
            if stream.peek(3)[:3] != b"\x1f\x8b\x08":
                yield stream
                return
            self._bytes -= self._inflated.pop(source.name, 0)
            with gzip.GzipFile(fileobj=stream) as unpacked:
                yield io.BufferedReader(_Metered(unpacked, partial(self._inflate, source.name)))

    def read(self, source: Source, most: int = 2 * MAX_UPLOAD_BYTES) -> bytes:
        """All of the source's bytes, for formats that cannot be streamed."""
        parts, size = [], 0
        with self.open(source) as stream:
            while part := stream.read(2**24):
                parts.append(part)
                if (size := size + len(part)) > most:
                    raise InputError("It is too large for a file of its kind. Split it.")
        return b"".join(parts)

    def _collect(self, given: list[Path]) -> None:
        found = [(path, True) for path in given if path.is_file()]
        for folder in filter(Path.is_dir, given):
            for parent, folders, names in os.walk(folder):
                folders[:] = sorted(name for name in folders if not name.startswith("."))
                found += [(p, False) for name in names if (p := Path(parent, name)).is_file()]
                check_count(len(found))
        zips = sum(path.suffix.lower() == ".zip" for path, _ in found)
        for path, named in found:
            inside = path.is_relative_to(self.root)
            name = _printable(path.relative_to(self.root).as_posix() if inside else path.name)
            if not named and _CLUTTER.search(name):
                continue
            source = _on_disk(name, path, named=named)
            self._bytes_on_disk += source.size
            if path.suffix.lower() == ".zip":
                self._add_zip(source, path, prefix=f"{source.label}/" if zips > 1 else "")
            else:
                self._add(source)

    def _add_zip(self, source: Source, path: Path, *, prefix: str) -> None:
        try:
            archive = self._stack.enter_context(zipfile.ZipFile(path))
        except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
            self.damaged[source.name] = "It is not a zip, or is damaged or cut short."
            return
        for entry in archive.infolist():
            name = _printable(entry.filename.replace("\\", "/"))
            if escapes(name):
                raise LimitError(
                    f"{source.name} has an entry that points outside its folder ({name}). "
                    "Zip the files again from their own folder."
                )
            if name.endswith("/") or not name or _CLUTTER.search(name):
                continue
            if _ARCHIVE.search(name):
                raise LimitError(
                    f"{source.name} holds another archive ({name}), and an archive within an "
                    "archive is not read. Unpack the inner one first."
                )
            if entry.flag_bits & 1:
                raise InputError(f"{source.name} needs a password. Unpack it first.")
            name = prefix + str(PurePosixPath(name))
            self._add(Source(name, entry.file_size, partial(archive.open, entry)))

    def _add(self, source: Source) -> None:
        known = self.sources.get(source.name)
        if known and (known.path or source.path):
            return  # named, and also inside a named folder
        if known:
            self.damaged[source.name] = "A second file has the same name; only the first was read."
            return
        self.sources[source.name] = source
        check_count(len(self.sources))
        self._count_bytes(source.size)

    def _inflate(self, name: str, size: int) -> None:
        self._inflated[name] = self._inflated.get(name, 0) + size
        self._count_bytes(size)

    def _count_bytes(self, size: int) -> None:
        self._bytes += size
        if self._bytes > max(MAX_UNPACKED_BYTES, _MOST_INFLATION * self._bytes_on_disk):
            raise LimitError(
                f"The files unpack to more than the limit of 8 GB, and to over {_MOST_INFLATION} "
                "times their size. Unpack them, and give the folder to pwv import."
            )


def escapes(name: str) -> bool:
    """Whether a relative name, with forward slashes, would leave its folder."""
    return bool(re.match(r"/|[A-Za-z]:", name)) or ".." in name.split("/")


def is_archive(name: str) -> bool:
    return bool(_ARCHIVE.search(name))


def check_values(count: float) -> None:
    """Refuse a file before its numbers fill the memory."""
    if count > MAX_VALUES:
        raise InputError(
            f"It holds over {MAX_VALUES // 10**6} million values, the limit for one file. Split it."
        )


def check_container(data: bytes) -> None:
    """Refuse a workbook or ``.npz``, which are zips, if it would unpack beyond reason."""
    if data[:2] == b"PK":
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_values(sum(entry.file_size for entry in archive.infolist()) / 8)


def check_count(count: int) -> None:
    if count > MAX_FILES:
        raise LimitError(
            f"There are more files than the limit of {MAX_FILES:,}. Put the recordings in fewer "
            "tables, or import them as several cohorts."
        )


def _on_disk(name: str, path: Path, *, named: bool) -> Source:
    return Source(name, path.stat().st_size, lambda: path.open("rb"), path if named else None)


def _common_folder(paths: list[Path]) -> Path:
    folders = [path if path.is_dir() else path.parent for path in paths]
    try:
        return Path(os.path.commonpath(folders))
    except ValueError:  # on different drives
        return folders[0]


def _printable(name: str) -> str:
    return name.encode("utf-8", "replace").decode()


class _Metered(io.RawIOBase):
    """Reports the bytes that pass: a gzip does not say how large it will be."""

    def __init__(self, stream: gzip.GzipFile, count: Callable[[int], None]) -> None:
        self._stream, self._count = stream, count

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        size = self._stream.readinto(buffer)
        self._count(size)
        return size
