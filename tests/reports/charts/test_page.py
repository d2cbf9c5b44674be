"""The page and the picture in a real browser."""

import pytest

from tests.reports.charts.results import HOSTILE, KINDS, THREADS, result
from tests.reports.sketches import blamed

# Text that leaves the picture or its box, or runs into other text or a dot.
FLAWS = """() => {
  const flaws = [], box = (each) => each.getBoundingClientRect();
  const sheet = box(document.querySelector(".sheet"));
  const marks = [...document.querySelectorAll("text:not(.line), rect.dot")];
  const boxes = marks.map(box);
  marks.forEach((mark, at) => {
    const own = boxes[at], frame = mark.parentNode.querySelector(".box, .card, .gap");
    const outer = frame && mark.tagName === "text" ? box(frame) : sheet;
    if (own.left < outer.left || own.right > outer.right || own.bottom > outer.bottom + 1)
      flaws.push(`cut off: ${mark.textContent}`);
    boxes.slice(0, at).forEach((other, before) => {
      const across = Math.min(own.right, other.right) - Math.max(own.left, other.left);
      const down = Math.min(own.bottom, other.bottom) - Math.max(own.top, other.top);
      if (across > 0 && down > 3) flaws.push(`${mark.outerHTML} on ${marks[before].outerHTML}`);
    });
  });
  return flaws;
}"""


def labels(page, selector):
    rows = page.locator(f"#chart {selector}")
    names = rows.evaluate_all("rows => rows.map(row => row.getAttribute('aria-label'))")
    return [name.split(": ")[0].replace(" -> ", "->") for name in names]


def step(page, label):
    return page.locator(f'#chart [aria-label^="{label}:"]')


def style(page, selector, name):
    return page.locator(selector).first.evaluate(f"each => getComputedStyle(each).{name}")


def test_switching_the_cause_marks_its_steps(visit):
    page, causes = visit("notaries"), result("notaries").actual_causes
    for at in (1, 2, 0):
        page.select_option("#cause", index=at)
        assert labels(page, ".chosen") == list(causes[at].steps)
        assert page.inner_text("#meaning").startswith(f"Cause {at + 1} of 3 has 14 of")
    page.click("#previous")
    assert labels(page, ".chosen") == list(causes[2].steps)
    assert labels(page, ".enabler") == list(result("notaries").enablers)
    assert labels(page, ".outside") == ["User2.3->User3.1", "User3.2->User2.4"]


def test_a_click_shows_source_values_and_a_reason_that_follows_the_cause(visit):
    page = visit("notaries")
    step(page, "Notary3.2 -> User1.8").click()
    detail = page.inner_text("#detail")
    source = result("notaries").run.spec.location.source.text.splitlines()
    line = source.index("      8: sig(sk(Notary3), (key, l3)) = recv(Notary3)") + 1
    assert f"notaries.yaml:{line}\n" in detail
    assert source[line - 1].strip() in detail
    assert "sig(sk(Notary3), (pk(Adversary), Server1))" in detail
    assert "Not in this cause, but in another; erased with it is the check in User1.8" in detail
    page.click("#next")
    assert page.inner_text("#detail .why").startswith("In this cause: it binds l3")


def test_it_works_by_keyboard_alone(visit):
    page = visit("notaries")
    press = page.keyboard.press
    press("Tab")
    press("ArrowDown")
    assert page.inner_text("#meaning").startswith("Cause 2 of 3")
    for key in ("Tab", "Tab", "Tab", "Enter"):
        press(key)
    assert page.inner_text("#detail .why").startswith("Only enables progress")
    press("ArrowDown")
    assert page.inner_text("#detail h3") == "Adversary.2 -> User1.2"
    press("End")
    assert page.inner_text("#detail .why").startswith("Outside every Lamport cause")
    press("Escape")
    assert page.inner_text("#detail").startswith("Select a step")
    press("Tab")
    press("Enter")
    assert page.locator(".program").first.get_attribute("open") is None


def test_verdicts_and_programs_beside_norms(visit):
    page = visit("notaries")

    def cells(rows):
        texts = rows.evaluate_all("rows => rows.map(r => [...r.cells].map(c => c.innerText))")
        return [[" ".join(text.split()) for text in row] for row in texts]

    assert cells(page.locator("#verdicts tbody tr"))[1:3] == [
        ["Notary1, Notary2, Notary3", "blamed", "1/2", "some", "broken, within a cause"],
        ["Server1", "harmless", "1", "every one", "broken, to no effect"],
    ]
    assert cells(page.locator(".program").nth(1).locator("tbody tr"))[:2] == [
        ["1 key = recv(j)", "1 key = recv(j)", "in a cause"],
        ["", "2 owner = lookup(owners, key)", "to blame, left out"],
    ]
    assert "to blame" not in page.locator(".program").nth(2).inner_text()


def test_roles_differ_in_more_than_colour(visit):
    page = visit("notaries")
    strokes = {
        tuple(style(page, f"#chart .{role} .wire", n) for n in ("strokeWidth", "strokeDasharray"))
        for role in ("chosen", "cause", "enabler", "outside")
    }
    assert len(strokes) == 4


@pytest.mark.parametrize(
    ("scheme", "paper", "ink"),
    [
        ("light", "rgb(255, 255, 255)", "rgb(27, 34, 48)"),
        ("dark", "rgb(15, 20, 27)", "rgb(232, 236, 242)"),
    ],
)
def test_light_and_dark(visit, scheme, paper, ink):
    page, picture = (visit("notaries", each, color_scheme=scheme) for each in ("html", "svg"))
    assert style(page, "body", "backgroundColor") == style(picture, ".sheet", "fill") == paper
    assert {style(each, ".chosen .value", "fill") for each in (page, picture)} == {ink}


def test_print_is_light_whole_and_unfolded(visit):
    page = visit("notaries-full", width=700, color_scheme="dark")
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert style(page, "body", "backgroundColor") == "rgb(255, 255, 255)"
    assert not page.is_visible("#cause")
    assert page.locator("details:not([open])").count() == 0
    last = page.locator("#chart .card").last.bounding_box()
    assert last["x"] + last["width"] <= 700


def test_without_scripts_the_first_cause_still_shows(visit):
    page = visit("notaries", java_script_enabled=False)
    assert page.locator("#chart .chosen").count() == 14
    assert not page.is_visible("#cause")


def test_on_a_narrow_screen_the_names_follow_the_chart(visit):
    page = visit("notaries", width=390)
    assert page.is_visible("#sideways")
    step(page, "User3.2 -> User2.4").focus()
    page.keyboard.press("End")
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    left = [page.locator(s).evaluate("each => each.scrollLeft") for s in (".heads", ".rows")]
    assert left[0] == left[1] > 0


def test_hostile_names_and_values_are_text(visit):
    page = visit("hostile")
    assert page.title() == f"Violation in {HOSTILE[0]}{HOSTILE[2]}"
    assert all(name in page.inner_text("#verdicts") for name in THREADS)
    for at, value in enumerate(HOSTILE, 1):
        page.locator("#chart button").nth(at).click()
        quoted = page.inner_text("#detail dd >> nth=0")
        assert quoted[1:-1].replace('\\"', '"').replace("\\\\", "\\") == value
    assert page.locator("script").count() == 2
    assert page.locator("img").count() == 0


def test_a_fold_lists_its_steps(visit):
    page = visit("two-threads")
    page.click("#chart .fold")
    assert page.inner_text("#detail h3") == "9,998 steps folded · only enabling progress"
    listed = page.locator("#detail dt").all_inner_texts()
    assert (listed[0], listed[-1]) == ("Client.1 -> Server.1", "Client.9998 -> Server.9998")


def test_a_cause_among_other_threads_gets_its_own_chart(visit):
    page, causes = visit("many-causes"), result("many-causes").actual_causes
    for at in (99, 0, 99):
        page.select_option("#cause", index=at)
        assert labels(page, ".chosen") == list(causes[at].steps)
        page.click("#chart .chosen >> nth=1")
        assert page.inner_text("#detail h3") == causes[at].steps[1]


def test_a_quorum_lists_its_off_norm_records_first(visit):
    page, culprits = visit("fork"), blamed(result("fork"))
    page.locator("#chart .chosen:has(.ring)").first.click()
    listed = page.locator("#detail dd").all_inner_texts()[: len(culprits)]
    assert [each.split()[0] for each in listed if "off its norm" in each] == culprits
    assert culprits[0] in page.inner_text("#programs .harmful")
    assert page.inner_text("#reasons .blamed").startswith(f"{culprits[0]} sent ")


def test_the_page_says_what_makes_a_cause_firm(visit):
    page = visit("firm")
    assert labels(page, ".undoing") == ["Vault.1"]
    assert labels(page, ".firm") == ["Mallory.1->Vault.2", "Vault.3"]
    step(page, "Vault.1").click()
    assert "still takes effect" in page.inner_text("#detail .why")


def test_a_buffered_message_runs_from_its_send_to_its_receipt(visit):
    page = visit("buffered")
    send, receipt = step(page, "Buyer.1"), step(page, "Buyer.1 -> Shop.5")
    wire = receipt.locator(".wire").evaluate("each => each.getBoundingClientRect().toJSON()")
    for row, y in ((send, wire["top"]), (receipt, wire["bottom"])):
        dot = row.locator(".dot").bounding_box()
        assert dot["y"] < y < dot["y"] + dot["height"]
    assert step(page, "Buyer.3").locator(".cross").count() == 1


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_result_can_be_read(visit, kind):
    assert visit(kind, "svg").evaluate(FLAWS) == []
    page = visit(kind, width=390)
    page.evaluate("document.querySelectorAll('#chart button, summary').forEach(b => b.click())")
    assert "undefined" not in page.inner_text("main")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
