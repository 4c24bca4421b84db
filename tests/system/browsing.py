"""What tests do on a page."""

import json

from playwright.sync_api import expect

from tests.system.processes import run_command


def link(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def group(page, name):
    return page.get_by_role("group", name=name, exact=True)


def chart(page, title):
    figure = page.locator(".chart", has=page.get_by_role("heading", name=title))
    figure.scroll_into_view_if_needed()
    expect(figure.locator(".scatterlayer .trace path").first).to_be_attached()
    return figure.locator(".plot")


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
