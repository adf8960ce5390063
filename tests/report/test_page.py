"""Drives the page in headless Chromium."""

import re

import attrs
import pytest

import aps
from aps._generate.plants import plant
from bench.reports import QUIET_CHROMIUM, chromium
from tests.report.shops import (
    after_a_breakdown,
    cannery,
    cannery_after_a_jam,
    lathe_and_setter,
    plating_shop,
    saw_queue,
    wheel_shop,
    with_first_plan,
)
from tests.report.test_causes_in_process_plants import batches
from tests.report.test_long_pauses import stopped
from tests.support import one_machine

MARKUP = "</script><img src=x onerror=alert(1)><!--"


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    path = chromium()
    if path is None:
        pytest.skip("Chromium is not on the PATH, and CHROMIUM does not name it")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=QUIET_CHROMIUM)


@pytest.fixture
def show(browser, tmp_path):
    page, troubles = browser.new_page(viewport={"width": 1280, "height": 900}, offline=True), []
    page.on("pageerror", troubles.append)
    page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
    page.on(
        "request", lambda request: request.url.startswith("file:") or troubles.append(request.url)
    )

    def open_page(result):
        aps.write(result, tmp_path / "plan.html")
        page.goto((tmp_path / "plan.html").as_uri())
        return page

    yield open_page
    page.close()
    assert not troubles


def drawn(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page.evaluate("document.getElementById('gantt').toDataURL()")


def view(page):
    drawn(page)
    return [*map(float, page.get_attribute("#gantt", "data-view").split(","))]


def span(page):
    return view(page)[1]


def lanes(page):
    drawn(page)
    return int(page.get_attribute("#gantt", "data-lanes"))


def point(page, hour, y):
    (first, hours), left = view(page), float(page.get_attribute("#gantt", "data-left"))
    width = page.locator("#gantt").bounding_box()["width"]
    return {"x": left + (hour - first) / hours * (width - left), "y": y}


def colour_at(page, hour, y=56):
    read = "({x, y}) => [...byId('gantt').getContext('2d').getImageData(x, y, 1, 1).data]"
    return "#{:02x}{:02x}{:02x}".format(*page.evaluate(read, point(page, hour, y)))


def cells(page, row):
    return page.locator(row).first.locator("td").all_inner_texts()


@pytest.fixture(scope="module")
def result():
    problem = one_machine(
        (6, 1),
        (6, 1),
        costs=aps.Costs(1, 100),
        machine=aps.Machine("M", down=[(2, 3)], changeovers={"A": {"A": 1}}),
    )
    return aps.solve(
        attrs.evolve(
            problem,
            orders=[
                problem.orders[0],
                attrs.evolve(problem.orders[1], name=MARKUP, tardy_per_day=1),
            ],
        )
    )


def test_figures_and_the_reason_are_shown_and_a_name_stays_text(show, result):
    page = show(result)
    assert page.inner_text("h1").startswith("1 of 2 orders on time. The plan costs")
    assert "Optimal plan" in page.inner_text("#headline")
    assert page.inner_text("#why-title") == f"Why is {MARKUP} late?"
    assert "waits for M, behind O1" in page.inner_text("#why")
    assert page.inner_text("#load td") == "100%13/13"
    assert page.locator("img").count() == 0


def test_tooltips_name_operations_and_changeovers(show, result):
    page = show(result)
    for hour, text in ((1, "O1: A"), (7.5, "M: changeover"), (11, MARKUP)):
        page.hover("#gantt", position=point(page, hour, 65))
        assert text in page.inner_text("#tooltip")


def test_choosing_an_order_highlights_it_and_zoom_narrows_the_view(show, result):
    page = show(result)
    before, whole = drawn(page), span(page)
    page.click("#orders tbody tr")
    assert drawn(page) != before
    assert MARKUP in page.inner_text("#orders tr.chosen")
    page.click("#zoom-in")
    assert span(page) == whole / 2
    page.click("#zoom-all")
    assert span(page) == whole


def test_a_large_plan_sorts_and_filters(show):
    result = aps.solve(plant("tight", 5000, 1), 0)
    page = show(result)
    for extreme in (min, max):
        page.click("#orders th:has-text('Quantity')")
        assert page.inner_text("#orders tbody td:nth-child(7)") == str(
            extreme(o.quantity for o in result.problem.orders)
        )
    page.fill("#filter", "O123")
    assert page.locator("#orders tbody tr").count() == 1


def test_an_empty_plan_opens(show):
    assert "No order is late" in show(aps.solve(one_machine())).inner_text("#why")


def test_materials_and_resources_are_shown_as_text(show):
    items = [
        aps.Item(MARKUP, lead_time=3, stock=1),
        aps.Item("fan", {"M": 1}, {MARKUP: 1}, needs={MARKUP: 1}),
    ]
    problem = attrs.evolve(one_machine(), items=items, resources=[aps.Resource(MARKUP)])
    page = show(aps.solve(attrs.evolve(problem, orders=[aps.Order("O", "fan", 3)])))
    page.click("#buying summary")
    assert page.locator("#purchases td").all_inner_texts() == ["O", MARKUP, "2", "0 h", "3 h"]
    assert page.locator("#draws td").all_inner_texts()[:4] == ["O", MARKUP, "3", "1"]
    assert page.inner_text("#load tbody tr:last-child") == f"{MARKUP} (resource)\t50%3/6"
    assert not show(aps.solve(one_machine((1, 1)))).locator("#draws").is_visible()


def test_a_dated_shop_is_shown_in_dates_with_its_lateness_in_view(show):
    page = show(with_first_plan(saw_queue()))
    assert cells(page, "#orders tr:has-text('last')")[:5] == [
        *("last", "8", "Tue 2027-03-02", "Wed 2027-03-10 12:00", "queues at Saw 1"),
    ]
    assert page.evaluate("(box => box.scrollWidth <= box.clientWidth)(byId('orders').parentNode)")
    assert "Saw 1\nBottleneck: 7 late orders wait 34 days in all" in page.inner_text("#figures")
    assert cells(page, "#load tr.bottleneck") == ["100%40/40", "100%20/20", "100%60/60"]
    assert view(page) == [0, 120]
    page.fill("#machines", "saw 1")
    assert lanes(page) == 1


def test_colour_means_lateness_or_family_and_a_pause_is_not_drawn_as_work(show):
    page = show(with_first_plan(lathe_and_setter()))
    on_time, late, night = (colour_at(page, hour, 54) for hour in (11, 15, 20))
    assert (on_time, late, night) == ("#8fb6e6", "#e8705f", "#e4e7ec")
    page.hover("#gantt", position=point(page, 20, 65))
    assert "Lathe, paused" in page.inner_text("#tooltip")
    page.select_option("#colour", "family")
    assert page.inner_text("#legend") == "ab"
    assert late != colour_at(page, 15, 54) == colour_at(page, 33.5, 54) != colour_at(page, 11, 54)


def test_lead_times_are_folded_away_but_for_the_chosen_order(show):
    page = show(with_first_plan(lathe_and_setter()))
    assert lanes(page) == 1
    page.click("#orders tbody tr")
    assert lanes(page) == 2
    page.click("#orders tbody tr")
    page.check("#outside")
    assert lanes(page) == 2


def test_outside_work_labels_flow_and_weekly_purchases_are_shown(show):
    page = show(plating_shop())
    assert lanes(page) == 4
    assert cells(page, "#lists .sheet:has-text('Outside work') tbody tr")[:5] == [
        *("11:00", "Tue 2027-03-02 11:00", "A", "pin \xb7 plate", "4"),
    ]
    assert cells(page, "#weekly-purchases tbody tr") == [
        *(
            "bar",
            "2027-03-01",
            "25",
            "35",
            "15",
            "Mon 2027-03-01 08:00",
            "Mon 2027-03-01 09:00",
            "A, B",
        ),
    ]
    figures = page.inner_text("#figures")
    assert "30.00\nchangeover cost\n26 h\nfrom first operation to completion" in figures
    page.fill("#filter", "acme")
    assert page.locator("#orders tbody td:last-child").all_inner_texts() == ["<b>Acme</b>"]
    page.fill("#machines", "lathe")
    assert lanes(page) == 1


def test_the_dispatch_lists_are_by_day_and_print_as_a_page_a_machine(show):
    problem = lathe_and_setter()
    problem = attrs.evolve(
        problem,
        machines=[*problem.machines, aps.Machine(MARKUP)],
        items=[*problem.items, aps.Item("c", {MARKUP: 1})],
        orders=[*problem.orders, aps.Order("C", "c", 1)],
    )
    page = show(with_first_plan(problem))
    assert cells(page, "#lists tr[data-order='1']") == [
        *("13:00", "Tue 2027-03-02 10:00", "B", "b", "9", "60 min", "30 min"),
        "Mon 2027-03-01, 1 day late",
    ]
    page.evaluate("window.print = () => {}; null")
    page.click("#print")
    assert len(re.findall(rb"/Type /Page\b", page.pdf())) == 2
    page.select_option("#day", "Tue 2027-03-02")
    assert page.locator("#lists tbody tr").count() == 1
    assert f"No work: {MARKUP}" in page.inner_text("#lists")


def test_a_new_plan_shows_what_moved_and_whom_that_affects(show):
    page = show(after_a_breakdown())
    assert cells(page, "#changes tbody tr") == [
        "A",
        "24 h later",
        "0 \u2192 1",
        "10.00",
    ]
    assert cells(page, "#moves tbody tr") == [
        *("B", "b", "Lathe, Mon 2027-03-01 13:00", "Lathe, Tue 2027-03-02 13:00"),
    ]
    assert (colour_at(page, 39, 55), colour_at(page, 10, 40)) == ("#f0b23c", "#0b7a4b")
    assert cells(page, "#lists tbody tr")[0] == "running"


def test_it_works_from_the_keyboard(show):
    page = show(with_first_plan(saw_queue()))
    page.focus("#scroller")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("+")
    assert view(page) == [42, 60]
    page.keyboard.press("Home")
    assert view(page) == [0, 120]
    for key in ["Tab"] * 9 + ["ArrowDown", "Enter"]:
        page.keyboard.press(key)
    assert page.inner_text("#why-title") == "Why is last late?"
    assert page.inner_text("#why .cause").endswith("behind 7 other orders.")


def test_choosing_an_order_shows_the_lots_of_others_that_it_waits_for(show):
    page = show(with_first_plan(wheel_shop()))
    names = "view.lanes.map((lane) => lane.name)"
    assert page.inner_text("#outside-label").strip() == "Purchases"
    assert "Purchases" not in page.evaluate(names)
    page.click("#orders tr[data-order='1']")
    assert page.evaluate("view.lanes.at(-1).jobs.map((job) => job.lot)") == ["blank", "bolt"]
    assert colour_at(page, 3.5) == "#e8705f"  # A's hubs are not dimmed, and B makes them late.
    assert "hub from A (20)" in page.inner_text("#why")
    assert cells(page, "#lists tr.chosen")[2:] == [
        *("A", "hub \xb7 turn\nfor B (20), A (10)", "30", "", ""),
        "Mon 2027-03-01, 1 day late (B)",
    ]
    page.click("#orders tr[data-order='2']")
    assert colour_at(page, 3.5) != "#e8705f"
    assert cells(page, "#draws tbody tr:has-text('bolt')")[-2:] == ["", "B (20), C (5)"]
    assert cells(page, "#weekly-purchases tbody tr:has-text('bolt')")[-1] == "B, A, C"


def tooltip_at(page, hour, lane):
    page.hover("#gantt", position=point(page, hour, 48 + 26 * lane + 13))
    return page.inner_text("#tooltip").split("\n")


def test_loads_tanks_and_people_are_in_the_chart_and_their_names_stay_text(show):
    page = show(cannery(ann=MARKUP, first=f"{MARKUP}A"))
    assert page.evaluate("view.lanes.map((lane) => lane.name)") == [
        *("Kettle", "Filler", "Retort", "tank in use", "tank", "tank", MARKUP, "Bob", "Cy"),
    ]
    assert tooltip_at(page, 14.5, 2)[:4] == [
        *("Retort", "Load 1: 80 of 100, 80% full"),
        *(f"{MARKUP}A: jar \xb7 sterilise \xd7 30", "B: pot \xb7 sterilise \xd7 50"),
    ]
    assert tooltip_at(page, 9.5, 3)[:3] == [
        *("tank: 2 of 2 in use", f"{MARKUP}A: sauce \xd7 30", "B: sauce \xd7 50"),
    ]
    assert "Cy sets up on Filler" in tooltip_at(page, 10.25, 8)
    assert [colour_at(page, 19, 100 + y) for y in (7, 19)] == ["#ffffff", "#8fb6e6"]
    for order in (0, 1, None):
        page.click("#gantt", position=point(page, 13, 113))
        assert page.evaluate("chosenOrder.get()") == order
    assert cells(page, "#stays tbody tr")[3:] == [
        *("2 h", "1", f"{MARKUP}A", "sauce", "30", f"{MARKUP}A jar fill"),
    ]
    assert page.locator("img").count() == 0
    page.fill("#machines", "bob, tank")
    assert lanes(page) == 4


def test_the_lists_say_what_goes_into_a_load_and_who_works_and_print_as_a_page_a_person(show):
    page = show(cannery())
    assert page.locator("#lists tr.batch").all_inner_texts() == [
        "Load 1: 80 of 100, 80% full. 2 lots of glass",
        "Load 2: 150 in 2 loads of 100 in a row, 75% full. 1 lot of glass",
    ]
    assert cells(page, "#lists .sheet:has-text('Filler') tbody tr") == [
        *("09:00", "10:00", "A", "jar \xb7 fill", "30", "30 min", "setup: Cy", "11:00"),
        "Mon 2027-03-01",
    ]
    page.evaluate("window.print = () => {}; null")
    page.click("#print-work")
    assert len(re.findall(rb"/Type /Page\b", page.pdf())) == 3
    page.fill("#people", "cy")
    assert cells(page, "#work-lists tbody tr")[:6] == [
        *("09:00", "09:30", "A", "jar \xb7 fill", "30", "Filler, setup only"),
    ]


def test_a_missed_wait_stands_out(show):
    page = show(cannery_after_a_jam())
    assert page.inner_text("#figures .missed") == "1 missed wait\nwork starts after its limit"
    assert page.inner_text("#lists .sheet:has-text('Filler') td.late") == "14:00, missed"


def test_a_pause_beyond_a_maximum_wait_stands_out(show):
    page = show(aps.evaluate(stopped(filler=[(2, 9)]), batches((0, 1))))
    assert page.inner_text("#lists .sheet:has-text('filler') td.late >> nth=0") == "7 h, limit 2 h"
