"""Copies and hashes of files and folders, in constant memory. A copy keeps links, modes, time stamps and holes."""

import contextlib
import errno
import hashlib
import os
import stat
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from controller.disk.stamps import LARGE_BYTES, Hashes
from controller.disk.transfer import Content, make_alike, transfer

LinkRule = Callable[[str], str | Path]
"""For the path of a link: the text with which it stays a link, or the file or folder to take in its place."""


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
    for_disk: ClassVar[bool] = False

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
                    with contextlib.suppress(OSError, NotImplementedError):
                        os.utime(target, ns=(status.st_atime_ns, status.st_mtime_ns), follow_symlinks=False)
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
        for name in sorted(self.names_in(source)):
            content = self._entry(f"{source}{os.sep}{name}", target and f"{target}{os.sep}{name}", above)
            digest.update(os.fsencode(name) + b"\0" + content.sha256.encode())
            size += content.bytes
        if target and new:
            inherited = os.stat(target).st_mode & stat.S_ISGID  # lets a group share what is made in it
            make_alike(target, status, status.st_mode & 0o777 | inherited | (0o700 if self.writable else 0o500))
        return Content(digest.hexdigest(), size)

    def names_in(self, folder: str) -> list[str]:
        return os.listdir(folder)

    def mode_for(self, status: os.stat_result) -> int:
        return status.st_mode & 0o777 | (0o600 if self.writable else 0o400)

    def file(self, source: str, status: os.stat_result, target: str | None) -> Content:
        hashes = self.hashes
        if target is None and hashes and (known := hashes.get(status)):
            return Content(known, status.st_size)
        can_learn = hashes is not None and hashes.can_learn(status)
        content = transfer(
            source, status, target, self.mode_for(status), hashes.meter if hashes else None, self.for_disk
        )
        if hashes and can_learn:
            hashes.learn(status, content.sha256)
            if target and status.st_size >= LARGE_BYTES:
                hashes.learn(os.stat(target), content.sha256)
        return content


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
