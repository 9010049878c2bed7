"""Copies and hashes of files and folders, in constant memory. A copy keeps links, modes, time stamps and holes."""

import contextlib
import errno
import hashlib
import os
import stat
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from io import FileIO
from pathlib import Path
from typing import NamedTuple

from controller.disk.stamps import Hashes

_BLOCK_BYTES = 2**18
_HOLE_BYTES = 2**14

LinkRule = Callable[[str], str | Path]
"""For the path of a link: the text with which it stays a link, or the file or folder to take in its place."""


class Content(NamedTuple):
    sha256: str
    bytes: int


def follow(link: str) -> Path:
    return Path(os.path.realpath(link))


def link_content(text: str) -> Content:
    return Content(hashlib.sha256(b"link\0" + os.fsencode(text)).hexdigest(), 0)


@dataclass(frozen=True)
class Copier:
    links: LinkRule = os.readlink
    hashes: Hashes | None = None
    writable: bool = False
    """Whether the owner may write to the copy, whatever the mode of its source."""

    def content(self, path: Path) -> Content:
        """A folder's hash covers the names and contents of all in it."""
        return self._entry(os.fspath(path), None, ())

    def copy(self, source: Path, target: Path) -> Content:
        """Copy to a free place, or into an empty folder, and hash the very bytes that were written."""
        return self._entry(os.fspath(source), os.fspath(target), ())

    def _entry(self, source: str, target: str | None, above: tuple[tuple[int, int], ...]) -> Content:
        status = os.lstat(source)
        if stat.S_ISLNK(status.st_mode):
            goal = self.links(source)
            if isinstance(goal, str):
                if target:
                    os.symlink(goal, target, target_is_directory=os.path.isdir(source))
                return link_content(goal)
            status = goal.stat()
            # A folder is entered by way of the link, so that the rule sees the links in it where the model does.
            if not (stat.S_ISDIR(status.st_mode) and os.path.isdir(source) and os.path.samefile(source, goal)):
                source = os.fspath(goal)
        if stat.S_ISREG(status.st_mode):
            return self.file(source, status, target)
        if not stat.S_ISDIR(status.st_mode):
            raise OSError(0, "it is neither a file nor a folder", source)
        if (status.st_dev, status.st_ino) in above:
            raise OSError(errno.ELOOP, "a link in it leads back to it", source)
        return self._folder(source, status, target, (*above, (status.st_dev, status.st_ino)))

    def _folder(
        self, source: str, status: os.stat_result, target: str | None, above: tuple[tuple[int, int], ...]
    ) -> Content:
        new = target is not None and not os.path.isdir(target)
        if target and new:
            os.mkdir(target)
        digest, size = hashlib.sha256(b"folder\0"), 0
        for name in sorted(os.listdir(source)):
            content = self._entry(f"{source}{os.sep}{name}", target and f"{target}{os.sep}{name}", above)
            digest.update(os.fsencode(name) + b"\0" + content.sha256.encode())
            size += content.bytes
        if target and new:
            inherited = os.stat(target).st_mode & stat.S_ISGID  # lets a group share what is made in it
            self._make_alike(target, status, inherited | (0o700 if self.writable else 0o500))
        return Content(digest.hexdigest(), size)

    def _make_alike(self, target: str, status: os.stat_result, at_least: int) -> None:
        with contextlib.suppress(OSError):  # some disks have no modes, and some let nobody set times
            os.utime(target, ns=(status.st_atime_ns, status.st_mtime_ns))
            os.chmod(target, status.st_mode & 0o777 | at_least)

    def file(self, source: str, status: os.stat_result, target: str | None) -> Content:
        if target is None and self.hashes and (known := self.hashes.get(status)):
            return Content(known, status.st_size)
        learner = self.hashes if self.hashes and self.hashes.can_learn(status) else None
        digest, size = hashlib.sha256(), 0
        with FileIO(source) as reader:
            blocks = iter(lambda: reader.read(min(_BLOCK_BYTES, status.st_size + 1)), b"")
            for block in _written(blocks, target, _has_holes(status)) if target else blocks:
                digest.update(block)
                size += len(block)
        content = Content(digest.hexdigest(), size)
        if target:
            self._make_alike(target, status, 0o600 if self.writable else 0o400)
        if learner:
            learner.learn(status, content.sha256)
            if target:
                learner.learn(os.stat(target), content.sha256)
        return content


def _has_holes(status: os.stat_result) -> bool:
    return bool(getattr(status, "st_blocks", status.st_size) * 512 + _HOLE_BYTES < status.st_size)


def _written(blocks: Iterator[bytes], target: str, sparse: bool) -> Iterator[bytes]:
    """Hands each block on once it is in the new file."""
    with FileIO(target, "x") as writer:
        try:
            for block in blocks:
                try:
                    _write_sparse(writer, block) if sparse else _write(writer, block)
                except OSError as error:
                    raise OSError(error.errno, error.strerror, target) from None
                yield block
            if sparse:
                writer.truncate()
        except BaseException:
            writer.close()
            os.unlink(target)  # half a copy would only keep a full disk full
            raise


def _write(writer: FileIO, block: bytes) -> None:
    rest = memoryview(block)
    while rest:
        rest = rest[writer.write(rest) :]


def _write_sparse(writer: FileIO, block: bytes) -> None:
    for start in range(0, len(block), _HOLE_BYTES):
        piece = block[start : start + _HOLE_BYTES]
        if piece == bytes(len(piece)):
            writer.seek(len(piece), os.SEEK_CUR)
        else:
            _write(writer, piece)


def hash_of(path: Path, hashes: Hashes | None = None) -> str | None:
    """Of what `path` leads to, through all links. None if nothing is there."""
    return Copier(follow, hashes).content(path).sha256 if path.exists() else None


def has_content(path: Path, sha256: str, hashes: Hashes | None = None, links: LinkRule = os.readlink) -> bool:
    """Also true where a link stands in for that content, as after a file was moved to an archive."""
    met: list[str] = []

    def noting(link: str) -> str | Path:
        met.append(link)
        return links(link)

    try:
        return Copier(noting, hashes).content(path).sha256 == sha256 or (bool(met) and hash_of(path, hashes) == sha256)
    except OSError as error:
        if error.errno in (0, errno.ENOENT, errno.ENOTDIR, errno.ELOOP):
            return False
        raise
