"""The page and the picture in a real browser."""

from itertools import pairwise

import pytest

from tests.reports.charts.results import HOSTILE, KINDS, ROOT, THREADS, result

# Text that leaves the picture or its box, or runs into other text, a dot or a line.
FLAWS = """() => {
  const flaws = [], box = (each) => each.getBoundingClientRect();
  const FRAMES = ".box, .card, .gap";
  const sheet = box(document.querySelector(".sheet"));
  const marks = [...document.querySelectorAll("text:not(.line), rect.dot")];
  const boxes = marks.map(box);
  marks.forEach((mark, at) => {
    const own = boxes[at];
    const frame = mark.matches(".note") ? null : mark.parentNode.querySelector(FRAMES);
    const outer = frame && mark.tagName === "text" ? box(frame) : sheet;
    if (own.left < outer.left || own.right > outer.right || own.bottom > outer.bottom + 1)
      flaws.push(`cut off: ${mark.textContent}`);
    boxes.slice(0, at).forEach((other, before) => {
      const across = Math.min(own.right, other.right) - Math.max(own.left, other.left);
      const down = Math.min(own.bottom, other.bottom) - Math.max(own.top, other.top);
      if (across > 0 && down > 3) flaws.push(`${mark.outerHTML} on ${marks[before].outerHTML}`);
    });
  });
  for (const line of document.querySelectorAll(".life, .wire")) {
    const toLine = line.getScreenCTM().inverse(), around = box(line);
    marks.forEach((mark, at) => {
      const own = boxes[at], y = (own.top + own.bottom) / 2;
      if (mark.tagName !== "text" || y < around.top - 1 || y > around.bottom + 1) return;
      for (let x = own.left; x < own.right; x += 1)
        if (line.isPointInStroke(new DOMPoint(x, y).matrixTransform(toLine)))
          return flaws.push(`a line crosses ${mark.textContent}`);
    });
  }
  return flaws;
}"""


BOXES = "all => all.map(each => each.getBoundingClientRect().toJSON())"
OUTSIDE_ITS_ROW = """() => [...document.querySelectorAll(".rows .wide")].filter((strip) => {
  const { y, height } = strip.getBBox();
  return y < 0 || y + height > strip.viewBox.baseVal.height;
}).map((strip) => strip.parentNode.ariaLabel)"""
CLICK_AROUND = """() => {
  for (const each of document.querySelectorAll("details")) each.open = true;
  const links = [...document.querySelectorAll("main a:not(svg a)")];
  for (const each of [...links.slice(0, 15), ...links.slice(-15)]) each.click();
}"""
CHANGES = ("changes", "vanishes")
PANEL = "#detail .shown"


def labels(page, selector):
    rows = page.locator(f"#chart a:has(.step{selector})")
    keys = rows.evaluate_all("rows => rows.map(row => row.getAttribute('href'))")
    return [key.removeprefix("#step-").replace(":", "->") for key in keys]


def step(page, label):
    return page.locator(f'#chart a[href="#step-{label.replace(" -> ", ":")}"]')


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
    detail = page.inner_text(PANEL)
    source = result("notaries").run.spec.location.source.text.splitlines()
    line = source.index("      8: sig(sk(Notary3), (key, l3)) = recv(Notary3)") + 1
    assert f"notaries.yaml:{line}\n" in detail
    assert source[line - 1].strip() in detail
    assert "sig(sk(Notary3), (pk(Adversary), Server1))" in detail
    assert "Not in this cause, but in another; erased with it is the check in User1.8" in detail
    page.click("#next")
    assert page.inner_text(f"{PANEL} .why").startswith("In this cause: it binds l3")


def test_it_works_by_keyboard_alone(visit):
    page = visit("notaries")
    press = page.keyboard.press
    press("Tab")
    press("Enter")
    assert page.inner_text(f"{PANEL} h3") == "Server1 harmless"
    press("Escape")
    assert page.locator("a:focus").inner_text() == "Server1"
    page.focus("#cause")
    press("ArrowDown")
    assert page.inner_text("#meaning").startswith("Cause 2 of 3")
    for key in ("Tab", "Tab", "Tab", "Enter"):
        press(key)
    assert page.inner_text(f"{PANEL} .why").startswith("Only enables progress")
    press("Escape")
    press("ArrowDown")
    assert page.inner_text(f"{PANEL} h3") == "Adversary.2 -> User1.2"
    press("End")
    assert page.inner_text(f"{PANEL} .why").startswith("Outside every Lamport cause")
    assert "A smallest beginning of the log" in page.inner_text(f"{PANEL} .terms")
    press("Escape")
    assert page.is_visible("#detail nav")
    press("Tab")
    assert page.locator("#verdicts a:focus").inner_text() == "Adversary"


def test_the_address_keeps_the_selection(visit):
    page = visit("notaries")
    page.click("#next")
    step(page, "Server1.7").click()
    page.click(f"{PANEL} .thread")
    assert page.url.endswith("#thread-Server1&cause=2")
    page.go_back()
    assert page.inner_text(f"{PANEL} h3") == "Server1.7"
    again = visit("notaries", at="#" + page.url.split("#")[1])
    assert again.inner_text(f"{PANEL} h3") == "Server1.7"
    assert again.inner_text("#meaning").startswith("Cause 2 of 3")
    assert 0 < step(again, "Server1.7").bounding_box()["y"] < 800


def test_a_harmless_step_in_a_cause_is_not_called_off_its_norm(visit):
    text = visit("notaries", at="#step-Server1.8").inner_text(PANEL)
    assert "this step is not held against it" in text
    assert "off" not in text.split()


def test_a_program_with_blocks_has_its_faulty_line_marked(visit):
    page = visit("acceptor", at="#step-A2.8")
    assert page.locator("#programs .culpable i").all_inner_texts() == ["62"]
    assert "case accept" not in page.inner_text(PANEL)
    step(page, "A2.11 -> P2.4").click()
    assert "Its norm would have sent promise(2, red)" in page.inner_text(f"{PANEL} .culpable")
    assert page.inner_text(f"{PANEL} .listing .culpable i") == "22"
    assert page.locator(f"{PANEL} mark").all_inner_texts() == ["nothing", "red"]
    assert page.locator(f"{PANEL} .items .place").all_inner_texts() == ["A2.8", "P2.2 -> A2.9"]


def test_a_thing_never_done_can_be_selected(visit):
    page = visit("omission")
    page.locator(".rows a").first.focus()
    page.keyboard.press("End")
    assert "Seller never sent goods to Buyer" in page.inner_text(PANEL)
    assert "send(" in page.inner_text(f"{PANEL} .listing .culpable")


def test_verdicts_and_programs_beside_norms(visit):
    page = visit("notaries")

    def cells(rows):
        texts = rows.evaluate_all("rows => rows.map(r => [...r.cells].map(c => c.innerText))")
        return [[" ".join(text.split()) for text in row] for row in texts]

    assert [row[:2] for row in cells(page.locator("#verdicts tr"))[:2]] == [
        ["blamed", "Adversary, Notary1, Notary2, Notary3"],
        ["harmless", "Server1"],
    ]
    assert cells(page.locator(".program").nth(1).locator("tbody tr"))[:2] == [
        ["1 key = recv(j)", "1 key = recv(j)", "in a cause"],
        ["", "2 owner = lookup(owners, key)", "to blame, left out"],
    ]
    assert "to blame" not in page.locator(".program").nth(2).text_content()
    page.click("#verdicts >> text=Notary2")
    assert "Its responsibility is 1/2" in page.inner_text(PANEL)
    page.click("#verdicts >> text=User1")
    assert "responsibility" not in page.inner_text(PANEL)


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
    assert page.locator("main details:not([open])").count() == 0
    last = page.locator("#chart .wide .card").last.bounding_box()
    assert last["x"] + last["width"] <= 700


def test_without_scripts_the_first_cause_still_shows(visit):
    page = visit("notaries", java_script_enabled=False)
    assert page.locator("#chart .wide .chosen").count() == 14
    assert not page.is_visible("#cause")
    step(page, "Server1.8").click()
    assert "insert(P, (acct, J))" in page.inner_text("#detail article:target")


def test_on_a_narrow_screen_the_names_follow_the_chart(visit):
    page = visit("notaries", width=390)
    assert page.is_visible(".sideways")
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
        page.locator("#chart .rows a").nth(at).click()
        quoted = page.inner_text(f"{PANEL} .values dd >> nth=0")
        assert quoted[1:-1].replace('\\"', '"').replace("\\\\", "\\") == value
    assert page.locator("script").count() == 2
    assert page.locator("img").count() == 0


def test_a_fold_lists_its_steps(visit):
    page = visit("two-threads")
    page.click("#chart .wide .fold")
    assert page.inner_text(f"{PANEL} h3") == "9,998 steps folded"
    listed = page.locator(f"{PANEL} .place").all_inner_texts()
    assert (listed[0], listed[-1]) == ("Client.1 -> Server.1", "Client.9998 -> Server.9998")


def test_a_cause_among_other_threads_gets_its_own_chart(visit):
    page, causes = visit("many-causes"), result("many-causes").actual_causes
    assert page.locator("#cause option").count() == 40
    for at in (39, 0, 39):
        page.select_option("#cause", index=at)
        assert labels(page, ".chosen") == list(causes[at].steps)
        page.click("#chart a:has(.step.chosen) >> nth=1")
        assert page.inner_text(f"{PANEL} h3") == causes[at].steps[1]


def test_the_first_screen_leads_from_the_verdict_to_the_proof(visit):
    page = visit("two-leaders")
    assert page.inner_text("h1") == "Node1 and Node2 were both elected in term 1"
    assert page.inner_text(".charges h2") == "Blamed: Node3"
    page.click(".to-proof")
    assert 0 <= page.locator(".proof").bounding_box()["y"] < 400
    assert "Node3 sent vote(1, true) to Node1" in page.inner_text(".proof .items >> nth=0")
    assert "voted_for = Node1" in page.inner_text(".proof .listing .culpable")
    assert "`" not in page.text_content("main") + page.text_content("#detail")


def test_a_guilty_arrow_opens_its_raw_line_and_the_norm_from_either_end(visit):
    page = visit("two-leaders")
    page.click(".happened a:has(.ring.culpable) .wide .value")
    line = (ROOT / "specs" / "two-leaders.jsonl").read_text().splitlines()[34]
    assert page.inner_text(f"{PANEL} .raw") == line
    assert page.inner_text(f"{PANEL} .listing .culpable i") == "28"
    page.click(f"{PANEL} >> text=two-leaders.jsonl:36")
    assert page.inner_text(f"{PANEL} h3") == "two-leaders.jsonl:36"
    assert "Node3 sent vote(1, true) to Node2" in page.inner_text(f"{PANEL} .fault.culpable")


def test_a_name_opens_its_records_and_harmless_deviations_look_different(visit):
    page = visit("two-leaders")
    looks = []
    for name, mark in (("Node3", "culpable"), ("Node5", "off")):
        page.click(f".happened .heads .wide a:has-text('{name}')")
        entries = result("two-leaders").audited.records.entries
        own = [f"two-leaders.jsonl:{each.line}" for each in entries if each.thread == name]
        assert page.locator(f"{PANEL} ul >> nth=1").locator(".place").all_inner_texts() == own
        looks.append(style(page, f"{PANEL} li.{mark}", "borderLeftStyle"))
    assert looks == ["solid", "dotted"]


def test_the_chart_switches_to_the_repair_and_the_address_keeps_that(visit):
    page = visit("two-leaders")
    assert not page.is_visible(".replayed")
    page.click("text=As it should have >> nth=0")
    again = visit("two-leaders", at="#" + page.url.split("#")[1])
    assert not again.is_visible(".happened")
    changed = [again.locator(f".wide .{each} .value").all_text_contents() for each in CHANGES]
    assert changed == [["vote(1, false)"], ["event(elected(1))"]]
    again.emulate_media(media="print")
    assert again.is_visible(".happened") and again.is_visible(".replayed")


def test_the_first_screen_leads_to_the_replay(visit):
    page = visit("two-leaders")
    assert "Node3 would have sent vote(1, false) to Node2" in page.inner_text(".instead")
    page.click("text=See the replay")
    assert page.url.endswith("#story&repaired")
    assert page.text_content(".replayed .wide .repaired .name") == "Node3"


def test_a_shared_lane_opens_its_threads(visit):
    page = visit("fork")
    page.click("#story .happened .heads .wide .blamed")
    names = page.locator(f"{PANEL} .thread").all_inner_texts()
    assert names == list(result("fork").violations[0].blamed)


def test_a_link_into_a_later_violation_unfolds_it(visit):
    page = visit("two-intruders", at="#violation-2")
    assert page.inner_text("#violation-2 .charges h2") == "Blamed: Door"
    page.click("header >> text=See the proof")
    assert "Gateway never sent revoke(eve) to Door" in page.inner_text(".proof:focus")


def test_the_page_says_what_makes_a_cause_firm(visit):
    page = visit("firm")
    assert labels(page, ".undoing") == ["Vault.1"]
    assert labels(page, ".firm") == ["Mallory.1->Vault.2", "Vault.3"]
    step(page, "Vault.1").click()
    assert "still takes effect" in page.inner_text(f"{PANEL} .why")


def test_a_buffered_message_runs_from_its_send_to_its_receipt(visit):
    page = visit("buffered")
    send, receipt = step(page, "Buyer.1"), step(page, "Buyer.1 -> Shop.5")
    at = receipt.locator(".wide .step").get_attribute("data-step")
    pieces = page.locator(f'.wide [data-step="{at}"] .wire').evaluate_all(BOXES)
    assert [round(b["top"] - a["bottom"]) for a, b in pairwise(pieces)] == [0] * (len(pieces) - 1)
    for row, y in ((send, pieces[0]["top"]), (receipt, pieces[-1]["bottom"])):
        dot = row.locator(".wide .dot").bounding_box()
        assert dot["y"] < y < dot["y"] + dot["height"]
    assert step(page, "Buyer.3").locator(".wide .cross").count() == 1


@pytest.mark.parametrize("kind", ["acceptor", "two-leaders"])
def test_a_printed_page_may_break_after_any_row(visit, kind):
    """An arrow that reached into another row would start at the wrong step after a break."""
    page = visit(kind, width=690)
    page.emulate_media(media="print")
    assert page.evaluate(OUTSIDE_ITS_ROW) == []
    assert style(page, ".rows a", "breakInside") == "avoid"
    assert style(page, ".heads", "display") == "table-header-group"


@pytest.mark.parametrize("kind", ["acceptor", "notaries-full", "two-leaders"])
def test_a_phone_shows_the_blame_at_once_and_the_chart_starts_there(visit, kind):
    page = visit(kind, width=390)
    assert page.locator(".charge p").first.evaluate_all(BOXES)[0]["bottom"] < 600
    marks = page.locator(".rows .narrow :is(.ring, .undone).culpable").evaluate_all(BOXES)
    assert 0 < marks[0]["left"] < marks[0]["right"] < 390


def test_a_phone_starts_with_all_the_blamed_in_view_if_they_fit(visit):
    cards = visit("notaries", width=390).locator(".narrow .blamed .card").evaluate_all(BOXES)
    assert len(cards) == 4 and 0 < cards[0]["left"] < cards[-1]["right"] < 390


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_result_can_be_read(visit, kind):
    assert visit(kind, "svg").evaluate(FLAWS) == []
    page = visit(kind, width=390)
    page.evaluate(CLICK_AROUND)
    assert "undefined" not in page.inner_text("body")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
