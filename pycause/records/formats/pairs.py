"""The `key=value` pairs of a line of text, and where a value ends."""

from __future__ import annotations

from pycause.language.regexes import regex
from pycause.records.fields.numerals import Spaced

_KEY = r"[^\W\d][\w.@-]*"
_PLAIN = r"""[^\s"'(\[{]*"""
# What a bare value runs on through: brackets, apostrophes, and marks for thousands.
_INSIDE = (
    r"""\([^()\n]*\)|\[[^\[\]\n]*\]|\{[^{}\n]*\}|[(\[{]|(?<=\bb)'[^'\n]*'|(?<=\w)'(?=\w)"""
    r"|(?<=[0-9])[\xa0\u2009\u202f](?=[0-9]{3})"
)
_PAIR = regex(
    rf"""(?<![\w.@-])({_KEY})=(?:"((?:[^"\\\n]|\\.)*)"|'([^'\n]*)'|"""
    rf"(?: +(?=-?[0-9][0-9.]*(?:[,;]?\s|$)))?({_PLAIN}(?:(?:{_INSIDE}){_PLAIN})*))"
)
_SIMPLE = regex(r"[\w.:/@+-]*\w")
_NEXT_PAIR = regex(rf"\([^()]*\)|\[[^\[\]]*\]|\{{[^{{}}]*\}}|([,;&|])(?={_KEY}=)")
_NUMBER = r"-?[0-9]+(?:\.[0-9]+)?"
_DRESSED = regex(
    rf"(?:Decimal|np\.\w+|Some|Optional)[(\[]'?({_NUMBER})'?[)\]]|({_NUMBER})\|(?![0-9]).*"
)
_FIRST_GROUP = regex(r"[-+]?[1-9][0-9]{0,2}")
_GROUPS = regex(r"(?:[ \xa0\u2009\u202f][0-9]{3})+(?:[.,][0-9]+)?(?![\w/-]|[.:][0-9])")
_BRACKETS = {")": "(", "]": "[", "}": "{", ">": "<"}
_DEEPEST, _LONGEST = 4, 2000


def pairs_in(text: str, depth: int = 0) -> dict[str, str]:
    """A pair inside another's quotes or brackets counts if no outer one has its key."""
    pairs: dict[str, str] = {}
    outer, at = [], text.rfind(" ", 0, text.find("=")) + 1
    while at < len(text) and (found := _PAIR.search(text, at)):
        key, double, single, bare = found.groups()
        at = found.end()
        if bare is None:
            value = single if double is None else double.replace('\\"', '"').replace("\\\\", "\\")
        elif bare.isalnum() or _SIMPLE.fullmatch(bare):
            value = with_groups(bare, text, at) if len(bare) < 5 and bare < ":" else bare
        else:
            if cut := next((each for each in _NEXT_PAIR.finditer(bare) if each[1]), None):
                bare, at = bare[: cut.start()], found.start(4) + cut.end()
            value = with_groups(_without_punctuation(bare), text, at)
        if "=" in value and depth < _DEEPEST:
            outer.append(value)
        if key not in pairs or not pairs[key]:
            pairs[key] = value
    for value in outer:
        pairs = pairs_in(value, depth + 1) | pairs
    return pairs


def with_groups(value: str, text: str, end: int) -> str:
    """A value that ends there, with what may be the rest of its number."""
    groups = _GROUPS.match(text, end)
    if groups and text.endswith(value, 0, end) and _FIRST_GROUP.fullmatch(value):
        return Spaced.of(value, groups[0])
    return value


def _without_punctuation(value: str) -> str:
    """What the sentence around a pair adds, as in `(order=7, paid=12.5).`, or a value's type."""
    if len(value := value.rstrip(",;.:!?|")) > _LONGEST:
        return value
    while (last := value[-1:]) in _BRACKETS and value.count(last) > value.count(_BRACKETS[last]):
        value = value[:-1].rstrip(",;.:")
    number = _DRESSED.fullmatch(value)
    return number[1] or number[2] if number else value
