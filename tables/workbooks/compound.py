"""The streams in a compound file, which is the container of xls ([MS-CFB])."""

from collections.abc import Sequence
from struct import unpack, unpack_from

_NO_SECTOR = 0xFFFFFFFA
_ENTRY, _SMALL_SECTOR = 128, 64


def stream_of(content: bytes, names: Sequence[str]) -> bytes:
    """The stream with the first of these names that there is. Names are in lower case."""
    size = 1 << unpack_from("<H", content, 30)[0]
    directory, _, small_below, small_table, _, more_tables = unpack_from("<6I", content, 48)
    body = content[size:]
    tables = _numbers(content[76:512])
    for _ in range(len(body) // size):
        if more_tables >= _NO_SECTOR:
            break
        *listed, more_tables = _numbers(body[more_tables * size :][:size])
        tables += listed
    table = _numbers(b"".join(body[at * size : (at + 1) * size] for at in tables))
    listing = _chain(body, size, table, directory)
    entries = [listing[at : at + _ENTRY] for at in range(0, len(listing), _ENTRY)]
    places = {_name(entry): unpack_from("<2I", entry, 116) for entry in reversed(entries)}
    start, length = places[next(name for name in names if name in places)]
    if length >= small_below:
        return _chain(body, size, table, start)[:length]
    # Short streams are packed into one that belongs to the first entry.
    packed = _chain(body, size, table, unpack_from("<I", entries[0], 116)[0])
    small = _numbers(_chain(body, size, table, small_table))
    return _chain(packed, _SMALL_SECTOR, small, start)[:length]


def _chain(body: bytes, size: int, table: list[int], sector: int) -> bytes:
    """The table gives each sector's successor. It cannot be followed further than it is long."""
    pieces: list[bytes] = []
    while sector < len(table) and len(pieces) < len(table):
        pieces.append(body[sector * size : (sector + 1) * size])
        sector = table[sector]
    return b"".join(pieces)


def _numbers(data: bytes) -> list[int]:
    return list(unpack(f"<{len(data) // 4}I", data[: len(data) // 4 * 4]))


def _name(entry: bytes) -> str:
    return entry[:64].decode("utf-16-le", "replace").partition("\0")[0].lower()
