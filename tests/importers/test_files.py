"""Files that are damaged, or not Scyther's."""

import random
from contextlib import suppress
from xml.etree import ElementTree

import pytest

import pycause
from tests.importers.conftest import FILES, Warnings
from tests.importers.traces import document, lowe

GOOD = document(lowe())


@pytest.mark.parametrize(
    ("xml", "message"),
    [
        ("", "the file is empty"),
        (GOOD[: GOOD.index("<semitrace>")], "inside <state>, before any attack is complete"),
        ("<scyth", "truncated"),
        (GOOD.replace("</label>", "</lable>", 1)[:-4], "mismatched tag"),
        ("claim\tnspk,B\tSecret_b1\tnb\tFail\n", "this is not XML"),
        ("<scyther><a></b></scyther>", "not well-formed XML: mismatched tag"),
        ("<scyther>&x;</scyther>", "undefined entity"),
        ("<html/>", "not the output of `scyther -x`: its root is <html>"),
        ("<scyther/>", "there is no attack in this file$"),
        ("<scyther><claimstatus/><claimstatus/></scyther>", "checked 2 claims and broke none"),
        ("<scyther><state/></scyther>", "<state> has no <broken>"),
        ('<!DOCTYPE scyther [<!ENTITY a "b">]>' + GOOD, "can declare entities"),
        ('<!DOCTYPE scyther SYSTEM "other.dtd">' + GOOD, "can declare entities"),
        ("<scyther>" + "<a>" * 5000, "nest beyond the limit"),
    ],
    ids=lambda text: text[:20],
)
def test_a_file_without_attacks_is_refused(attacks, xml, message):
    with pytest.raises(pycause.SpecError, match=message) as caught:
        attacks(xml)
    assert caught.value.location.source.name.endswith("attack.xml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('type="send"', 'type="choose"', "the event type `choose` is not supported"),
        ("<const>nb#0</const>", "<xor/>", "the term <xor> is not supported"),
        ('run="2" index="2"', 'run="7" index="2"', "event 2 of run 7, which is missing"),
        ('run="1" index="0"', 'run="1" index="2"', "in a cycle"),
        ("<const>nb#0</const>", "<const>Bob</const>", r"run 0 has \{na#1,Bob\}pk\(Alice\) where"),
        ("<const>Bob</const>", "<const>Bob\nlog: x</const>", "is not a name"),
    ],
)
def test_a_damaged_attack_is_refused(attacks, old, new, message):
    [attack] = attacks(GOOD.replace(old, new, 1))
    with pytest.raises(pycause.SpecError, match=message):
        attack.text()


@pytest.mark.parametrize("last_words", ["", "Killed\n", "error: out of memory & dying\n"])
def test_a_truncated_file_keeps_its_complete_attacks(attacks, last_words):
    xml = (FILES / "ampersand-in-path.xml").read_text("utf-8")
    whole = [each.text() for each in attacks(xml)]
    first = xml.index("</state>") + len("</state>")
    in_command_line = xml.rindex("R&D") + 3
    for end in [first, in_command_line, *range(first + 1, len(xml) - 2, 397), len(xml) - 2]:
        watcher = Warnings()
        kept = attacks(xml[:end] + last_words, watcher=watcher)
        assert [each.text() for each in kept] == whole[: xml[:end].count("</state>")]
        [warning] = watcher.heard
        assert "the file is truncated" in warning and f"{len(kept)} complete attack" in warning


@pytest.mark.parametrize("argument", ["R&D", "a&amp;b", "<x>", "</arg>", "]]>", "<!--", "é&\n"])
def test_the_command_line_may_hold_anything(attacks, argument):
    xml = (FILES / "ampersand-in-path.xml").read_text("utf-8")
    watcher = Warnings()
    found = attacks(xml.replace("R&D", argument), watcher=watcher)
    assert [each.text() for each in found] == [a.text() for a in attacks(xml.replace("&", ""))]
    assert len(found) == 2 and not watcher.heard


def test_an_error_points_at_its_element(attacks):
    [attack] = attacks(GOOD.replace("<const>nb#0</const>", "<!-- é --><xor/>", 1))
    with pytest.raises(pycause.SpecError) as caught:
        attack.text()
    where = caught.value.location
    assert where.source_line[where.column - 1 :].startswith("<xor/>")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_redirection_on_windows_changes_nothing(attacks, encoding):
    expected = attacks(GOOD)[0].text()
    assert attacks(GOOD.replace("\n", "\r\n").encode(encoding))[0].text() == expected


def test_any_damage_gives_a_spec_that_replays_or_an_error(attacks):
    chance, replayed = random.Random(6), 0
    for _ in range(200):
        root = ElementTree.fromstring(document(lowe(chance.choice(["Secret nb", "Nisynch"]))))
        parent = chance.choice([each for each in root.iter() if len(each)])
        at = chance.randrange(len(parent))
        other = ElementTree.tostring(chance.choice(list(root.iter(parent[at].tag))))
        parent[at : at + 1] = [ElementTree.fromstring(other)] * chance.randrange(3)
        text = None
        with suppress(pycause.SpecError):
            text = attacks(ElementTree.tostring(root))[0].text()
        if text:
            replayed += bool(pycause.check(pycause.load_text(text)).steps)
    assert 20 < replayed < 180
