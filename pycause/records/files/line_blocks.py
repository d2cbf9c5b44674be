"""A file's lines as its program wrote them, less what terminals, crashes and containers added."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from itertools import chain, islice
from typing import NamedTuple

from pycause.language import limits
from pycause.language.regexes import regex
from pycause.records.files.containers import ESCAPE, Envelope, Unwrapper
from pycause.records.files.streams import TextStream

_FEWEST_CHARACTERS = 2**15  # In a block, but for the last.
_HEAD = 2**16  # Characters by which a file is known.
_NUL_RUN = "\0" * 4  # Fewer may be a separator.
_NULS = regex("\0{4,}")
_LINE_END = regex("\r\r\n|\r\n|\r|\n")
_LOSS = regex(  # What syslog and journald write in place of lines.
    r"message repeated [0-9]+ times|Suppressed [0-9]+ messages|[0-9]+ messages lost"
)


class Block(NamedTuple):
    """Lines that follow one another. Each ends in a bare newline, unless the file ends first."""

    line: int
    text: str
    envelopes: Mapping[int, Envelope] = {}
    written: str | None = None  # The text with its own line ends, if they were others.
    is_partial: bool = False  # The last line is too long to wait for, and goes on in the next.

    def line_ends(self) -> list[str] | None:
        return None if self.written is None else _LINE_END.findall(self.written)


class PeekedStream(TextStream):
    """A stream whose start can be looked at before it is read."""

    def __init__(self, path: str) -> None:
        super().__init__(path)
        self.blocks = _blocks(self)
        self.unended: int | None = None  # The last line, if nothing ends it.
        # Whoever takes the rows may offer to take a block of JSON Lines before it is decoded.
        self.takes_whole: Callable[[Block], bool] = lambda block: False

    def first_blocks(self) -> list[Block]:
        first = list(islice(self.blocks, 2))
        self.blocks = chain(first, self.blocks)
        return first

    def head(self) -> str:
        return "".join(block.text[:_HEAD] for block in self.first_blocks())[:_HEAD]

    def pieces(self) -> Iterator[str]:
        return (block.text for block in self.blocks)


def _blocks(stream: TextStream) -> Iterator[Block]:
    """Each line keeps its number. Parts of a split line are joined, and leave empty lines."""
    unwrapper = Unwrapper()
    for block in _whole_lines(stream):
        if "\0" in block.text:
            block = block._replace(text=_without_nul_runs(stream, block))
        if not block.is_partial and unwrapper.is_needed(block.text):
            block = Block(*unwrapper.unwrap(stream, block.line, block.text))
        _warn_of_losses(stream, block)
        yield _without_escapes(block)
    if last := unwrapper.finish(stream):
        yield _without_escapes(Block(*last))


def numbered_lines(stream: PeekedStream) -> Iterator[tuple[int, str, Envelope | None]]:
    """The lines that are not blank, without their ends."""
    for block in stream.blocks:
        if block.is_partial:
            raise stream.too_long(block.line + block.text.count("\n"))
        stream.unended = None if block.text[-1:] in "\n" else block.line + block.text.count("\n")
        envelope = block.envelopes.get
        for line, text in enumerate(block.text.split("\n"), block.line):
            if text.strip(" \t\0\x1a\ufeff"):
                yield line, text, envelope(line)


def _whole_lines(stream: TextStream) -> Iterator[Block]:
    line, size = 1, 0
    held: list[str] = []
    for piece in stream.decoded():
        if "\0" in piece:
            piece = _NULS.sub(_NUL_RUN, piece)
        held.append(piece)
        size += len(piece)
        # The `\n` of a last `\r` may be in the next piece.
        end = piece.rfind("\n") + 1 or piece.rstrip("\r").rfind("\r") + 1
        is_partial = not end and size > limits.MAX_RECORD_CHARACTERS
        if not is_partial and not (end and size >= _FEWEST_CHARACTERS):
            stream.line += piece.count("\n") if end else 0
            continue
        if is_partial:
            end = len(piece)
        block = _block(line, "".join([*held[:-1], piece[:end]]), is_partial)
        held, size = [piece[end:]], len(piece) - end
        stream.line = line = line + block.text.count("\n")
        yield block
    if size:
        yield _block(line, "".join(held), False)


def _block(line: int, text: str, is_partial: bool) -> Block:
    if "\r" not in text:
        return Block(line, text, is_partial=is_partial)
    bare = (
        _LINE_END.sub("\n", text)
        if "\r\r" in text
        else text.replace("\r\n", "\n").replace("\r", "\n")
    )
    return Block(line, bare, {}, text, is_partial)


def _without_nul_runs(stream: TextStream, block: Block) -> str:
    """What stands before NULs is dropped: joined to what follows, it might pass for a record."""
    lines = block.text.split("\n")
    for index, text in enumerate(lines):
        if _NUL_RUN in text:
            remark = "a run of NUL bytes stands here, as a crash leaves it, so records may be lost"
            stream.warn(block.line + index, remark)
            stream.skipped["a run of NUL bytes"] += 1
            before, _, after = text.rpartition(_NUL_RUN)
            is_whole = not after.strip("\0") and before.rstrip("\0").endswith("}")
            lines[index] = before.rstrip("\0").rpartition(_NUL_RUN)[2] if is_whole else after
            lines[index] = lines[index].lstrip("\0")
    return "\n".join(lines)


def _warn_of_losses(stream: TextStream, block: Block) -> None:
    text = block.text
    if (" messages" in text or " repeated " in text) and (found := _LOSS.search(text)):
        line = block.line + text.count("\n", 0, found.start())
        stream.warn(line, "the logger left out lines here, so records may be lost", found[0])


def _without_escapes(block: Block) -> Block:
    if any(mark in block.text for mark in "\x1b\x9b\x07\x0f"):
        return block._replace(text=ESCAPE.sub("", block.text))
    return block
