"""What tests do on a page."""

import json
from contextlib import contextmanager

from playwright.sync_api import expect

from tests.system.processes import run_command


def link(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def tab(page, name):
    expect(page.locator("#stage[data-ready]")).to_be_visible()
    page.get_by_role("tab", name=name, exact=True).click()


def open_example(page):
    page.goto("/projects/zletovica/")
    tab(page, "Optimisation")


def choose(page, name):
    """Select an object from the list."""
    expect(page.locator("#stage[data-ready]")).to_be_visible()
    page.keyboard.press("Escape")
    tab(page, "Model")
    page.locator("#objects").get_by_role("link", name=name, exact=True).click()
    expect(page.get_by_label("Name", exact=True)).to_have_value(name)


def save(page):
    press(page, "Save")
    expect(page.locator(".saving [role=status]")).to_have_text("Saved.")


def launch(page):
    tab(page, "Optimisation")
    press(page, "Launch")


def draw(page, noun, *spots):
    """With the mouse, at these pixels. Returns when the new object's form is open."""
    expect(page.locator("#stage[data-ready]")).to_be_visible()
    page.get_by_role("button", name=f"Draw {'an' if noun[0] in 'ai' else 'a'} {noun}").click()
    for spot in spots[:-1]:
        page.mouse.click(*spot)
    (page.mouse.dblclick if len(spots) > 1 else page.mouse.click)(*spots[-1])
    expect(page.get_by_label("Name", exact=True)).to_be_focused()


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=4)
    # Let go at rest, or the map would glide on by a distance that depends on the load.
    page.wait_for_timeout(200)
    page.mouse.up()


def centre_of(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def constant(page, label, value, unit=None):
    group(page, label).get_by_label("How it is given").select_option("Constant")
    group(page, label).get_by_label("Value", exact=True).fill(str(value))
    if unit:
        group(page, label).get_by_label("Unit", exact=True).select_option(unit)


def group(page, name):
    return page.get_by_role("group", name=name, exact=True)


def chart(page, title):
    figure = page.locator(".chart", has=page.get_by_role("heading", name=title))
    figure.scroll_into_view_if_needed()
    expect(figure.locator(".scatterlayer .trace path").first).to_be_attached()
    return figure.locator(".plot")


def fits_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 740})
    page.reload()
    page.wait_for_load_state("networkidle")
    width = page.evaluate("document.documentElement.scrollWidth")
    page.set_viewport_size({"width": 1280, "height": 720})
    return width <= 360


def cost_on(page):
    expect(page.locator("#cost")).to_be_visible()
    return float(page.locator("#cost").get_attribute("title"))


def cost_by_command(*arguments, **options):
    return json.loads(run_command("solve", *arguments, "--json", **options).stdout)["cost"]


def import_zip(page, content):
    page.get_by_label("Zip file").set_input_files(
        {"name": "case.zip", "mimeType": "application/zip", "buffer": content}
    )
    press(page, "Import")


def paste(field, text):
    field.evaluate(
        """(field, text) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text", text);
            field.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
        }""",
        text,
    )


@contextmanager
def signed_in(browser, server, name, password):
    """A script's error, a breach of the content security policy, or a request to any other host, fails the test."""
    context = browser.new_context(base_url=server.url, timezone_id="America/Los_Angeles")
    page, faults = context.new_page(), []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
    page.on("dialog", faults.append)
    context.route(
        lambda url: not url.startswith(server.url), lambda route: (faults.append(route.request.url), route.abort())
    )
    expect.set_options(timeout=60_000)
    page.goto("/")
    page.get_by_label("Username").fill(name)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Sign in").click()
    yield page
    context.close()
    assert faults == []
