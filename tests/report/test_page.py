"""Drives the page in headless Chromium."""

import os
import shutil

import attrs
import pytest

import aps
from bench.generator import plant
from tests.support import one_machine

MARKUP = "</script><img src=x onerror=alert(1)><!--"
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    path = (
        os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    )
    if path is None:
        pytest.skip("Chromium is not on the PATH, and CHROMIUM does not name it")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def show(browser, tmp_path):
    page, troubles = browser.new_page(viewport={"width": 1300, "height": 900}, offline=True), []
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


def span(page):
    drawn(page)
    return float(page.get_attribute("#gantt", "data-view").split(",")[1])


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
    assert "gap\n0.0%" in page.inner_text("#figures")
    assert page.inner_text("#why-title") == f"Why is {MARKUP} late?"
    assert "waits for M, behind O1" in page.inner_text("#why")
    assert "12 h work" in page.inner_text("#load")
    assert page.locator("img").count() == 0


def test_tooltips_name_operations_and_changeovers(show, result):
    page = show(result)
    width = page.locator("#gantt").bounding_box()["width"]
    for hour, text in ((1, "O1: A"), (7.5, "M: changeover"), (11, MARKUP)):
        page.hover("#gantt", position={"x": 46 + hour / span(page) * (width - 46), "y": 65})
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
        assert page.inner_text("#orders tbody td:nth-child(3)") == str(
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
    assert page.locator("#purchases td").all_inner_texts() == ["O", MARKUP, "2", "0 h", "3 h"]
    assert page.locator("#draws td").all_inner_texts()[:4] == ["O", MARKUP, "3", "1"]
    assert page.locator("#resources td").all_inner_texts()[:3] == [MARKUP, "", "50%"]
    assert not show(aps.solve(one_machine((1, 1)))).locator("#draws").is_visible()
