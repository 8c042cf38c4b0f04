"""Stating a pixel aspect in Matroska. FFmpeg's muxer takes it only from a field that PyAV cannot set.

So the picture's track is written with a padded name, and the padding then makes room for its display size (RFC 9559).
"""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

PADDING = "_" * 40
MUXER_OPTIONS = {"write_crc32": "0"}

_SEGMENT, _TRACKS, _TRACK = b"\x18\x53\x80\x67", b"\x16\x54\xae\x6b", b"\xae"
_NAME, _VIDEO, _VOID = b"\x53\x6e", b"\xe0", b"\xec"
_DISPLAY_WIDTH, _DISPLAY_HEIGHT, _DISPLAY_UNIT = b"\x54\xb0", b"\x54\xba", b"\x54\xb2"
_HEAD = 2**22  # bytes; the picture's track is the first, and lies well within them
_SIZE_BYTES = 3


def _elements(data: bytes, at: int, end: int) -> Iterator[tuple[bytes, int, int, int]]:
    """Each one's ID, and where it starts, where its content starts, and where it ends."""
    while at < end:
        size_at = at + 9 - data[at].bit_length()
        length = 9 - data[size_at].bit_length()
        content = size_at + length
        after = content + (int.from_bytes(data[size_at:content]) & ((1 << 7 * length) - 1))
        yield data[at:size_at], at, content, after
        at = after


def _element(name: bytes, content: bytes) -> bytes:
    return name + (1 << 7 * _SIZE_BYTES | len(content)).to_bytes(_SIZE_BYTES) + content


def state_display_size(path: Path, size: tuple[int, int], pixel_aspect: Fraction) -> None:
    with path.open("r+b") as file:
        data = file.read(_HEAD)
        start, end = 0, len(data)
        for wanted in (_SEGMENT, _TRACKS, _TRACK):
            start, end = next((a, b) for name, _, a, b in _elements(data, start, end) if name == wanted)
        track = b""
        for name, at, content, after in _elements(data, start, end):
            if name == _NAME:
                title = data[content:after].removesuffix(PADDING.encode())
                track += _element(name, title) if title else b""
            elif name == _VIDEO:
                kept = b"".join(data[a:b] for n, a, _, b in _elements(data, content, after) if n != _DISPLAY_UNIT)
                width = _element(_DISPLAY_WIDTH, round(size[0] * pixel_aspect).to_bytes(4))
                track += _element(name, kept + width + _element(_DISPLAY_HEIGHT, size[1].to_bytes(4)))
            else:
                track += data[at:after]
        file.seek(start)
        file.write(track + _element(_VOID, bytes(end - start - len(track) - len(_VOID) - _SIZE_BYTES)))
