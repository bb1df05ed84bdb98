"""Files that are held in memory, as those that come over HTTP are. Their names are only text, and never a path."""

from __future__ import annotations

import gzip
import io
import zipfile
import zlib
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

DAMAGE = (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile)
"""What a broken archive raises."""
GZIP_MARK = b"\x1f\x8b"
ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")


@dataclass(frozen=True)
class UploadedFile:
    """It stands in for a path wherever a file is imported."""

    name: str
    content: bytes = field(repr=False)

    def __str__(self) -> str:
        return self.name

    def unpacked_bytes(self, limit: int) -> int:
        """Its size once unzipped, counted no further than just past `limit`. Damage is left for its reader to word."""
        size = 0
        with suppress(*DAMAGE, RuntimeError):
            if self.content.startswith(ZIP_MARKS):  # No member is read beyond the size that it states.
                size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(self.content)).infolist())
            elif self.content.startswith(GZIP_MARK):
                with gzip.GzipFile(fileobj=io.BytesIO(self.content)) as unpacked:
                    while size <= limit and (chunk := unpacked.read1(1 << 20)):
                        size += len(chunk)
        return max(size, len(self.content))


InputFile = Path | UploadedFile
