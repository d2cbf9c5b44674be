"""Keeps YAML from misreading innocent text, without moving a character.

    [f(a, "b"), <A,1>]    would be split at every comma, so the inner punctuation is masked
    name: “text”          would keep its quotes, so they are made straight
    "\\ud83d\\udd11"        is JSON's spelling of one character, and not YAML's

Masks are Unicode noncharacters, which no decoded file holds.
"""

from __future__ import annotations

import re

from pycause.language.regexes import regex

_PUNCTUATION = ",:#?[]{}\"'"
_MASKS = "".join(chr(0xFDD0 + index) for index in range(len(_PUNCTUATION)))
_PADDING = "\ufdef"
_MASK = str.maketrans(_PUNCTUATION, _MASKS)
UNMASK = str.maketrans(_MASKS, _PUNCTUATION, _PADDING)

_STRING = r'"[^"\\\n]*(?:\\.[^"\\\n]*)*"?'
_UNQUOTED = regex(r"[(<⟨〈‹«'#]")
_CURLY = regex(rf"""(?mx){_STRING}
    | (?:^|(?<=[\s\[{{,:]))
      (?P<scalar> [“„”](?:[^“”„"\\\n]|\\.)*[”“] | ‘[^‘’'\n]*’ )
      (?=[ \t]*(?:$|[\#,:\]}}]))""")
_STRAIGHT_DOUBLE = str.maketrans("“”„", '"""')

_KEY = r"""(?:[^\s\#:"'\[{-][^\n:\#]*|-[^\s:]+|"[^"\n]*"[ ]*|'[^'\n]*'[ ]*)?:[ \t]+"""
_FLOW_START = regex(rf"[ \t]*(?:(?:-|---)[ \t]+)*(?:{_KEY})?(?:[&!][\w!-]+ +){{0,2}}(?=[\[{{])")
# Not from one that ends its line with plain words, which need no mask.
_LINE_FROM_BRACKET = regex(r"[\[{](?![\w ,.:-]*[\]}]$).*", re.MULTILINE)
_END = "[<⟨〈‹][^<⟨〈‹>⟩〉›«»\n]*[>⟩〉›]"
_FLOW_TOKEN = regex(
    rf"""(?<![^\s\[{{,:])
      (?: (?P<string>"[^"\\]*(?:\\[\s\S][^"\\]*)*"?) | (?:'[^']*'?)+ | \#.* )
    | (?P<label> [<⟨〈‹][ ]*{_END}[ ]*,[ ]*{_END}[ ]*[>⟩〉›] | «[^«»\n]*» | {_END} )
    | [\[\]{{}}(]""",
    re.VERBOSE,
)
_ROUND_TOKEN = regex(rf"{_STRING}|[()\[\]{{}}\\]|(?<=\s)\#.*")
_SURROGATES = regex(r"\\\\|\\u(d[89ab][0-9a-f]{2})\\u(d[c-f][0-9a-f]{2})", re.IGNORECASE)


def mask(text: str) -> str:
    """Text of the same length for the YAML parser. Translate its scalars with `UNMASK`."""
    if not text.isascii():
        text = _CURLY.sub(_straighten, text)
    if "[" not in text and "{" not in text:
        return text
    if (
        text.startswith("{")
        and "\\u" not in text
        and not _UNQUOTED.search(re.sub(_STRING, "", text))
    ):
        return text  # Large JSON files are spared the scan.
    edits: list[tuple[int, str]] = []
    position = 0
    while bracket := _LINE_FROM_BRACKET.search(text, position):
        line = text.rfind("\n", 0, bracket.start()) + 1
        start = _FLOW_START.match(text, line) if line >= position else None
        position = _scan_flow(text, start.end(), edits) if start else bracket.end()
    pieces = []
    position = 0
    for offset, replacement in edits:
        pieces += [text[position:offset], replacement]
        position = offset + len(replacement)
    return "".join(pieces) + text[position:]


def _straighten(found: re.Match[str]) -> str:
    if not found["scalar"]:
        return found[0]
    return f"'{found[0][1:-1]}'" if found[0][0] == "‘" else found[0].translate(_STRAIGHT_DOUBLE)


def _scan_flow(text: str, position: int, edits: list[tuple[int, str]]) -> int:
    """Note the edits for the `[...]` or `{...}` at a position, and return where it ends."""
    depth = 0
    while token := _FLOW_TOKEN.search(text, position):
        start, position = token.span()
        if token.lastgroup == "string":
            if "\\u" in token[0]:
                edits.append((start, _SURROGATES.sub(_join_surrogates, token[0])))
        elif token.lastgroup == "label":
            edits.append((start, token[0].replace(",", _MASKS[0])))
        elif token[0] == "(":
            position, closed = _scan_round(text, start)
            if closed:
                edits.append((start, text[start:position].translate(_MASK)))
        elif token[0] in "[{":
            depth += 1
        elif token[0] in "]}":
            depth -= 1
            if depth == 0:
                return position
    return len(text)


def _scan_round(text: str, start: int) -> tuple[int, bool]:
    """Where a `(` is closed, or else where it becomes clear that it is not."""
    depth = 0
    for token in _ROUND_TOKEN.finditer(text, start):
        if token[0][0] in "[]{}#\\":
            return token.start(), False
        depth += (token[0] == "(") - (token[0] == ")")
        if depth == 0:
            return token.end(), True
    return len(text), False


def _join_surrogates(found: re.Match[str]) -> str:
    if not found[1]:
        return found[0]
    character = bytes.fromhex(found[1] + found[2]).decode("utf-16-be")
    return f"\\U{ord(character):08x}{_PADDING * 2}"
