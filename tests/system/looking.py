"""Checks a page with axe-core, wide and narrow. SCREENSHOTS may name a folder for pictures."""

import os
import re
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

VIOLATIONS = "axe.run({resultTypes: ['violations']}).then(results => results.violations)"


@pytest.fixture
def look(page):
    """Checks the page as it is, wide and narrow. What it finds is gathered, so that one run shows it all."""
    faults, axe_script = [], Axe().axe_script

    def check(name):
        page.evaluate(axe_script)
        for width in (1280, 360):
            page.set_viewport_size({"width": width, "height": 800})
            expect(page.locator("[data-source] > [role=status]")).to_have_count(0)
            page.wait_for_timeout(400)
            if folder := os.environ.get("SCREENSHOTS"):
                page.screenshot(
                    path=Path(folder, f"{re.sub(r'[^a-z0-9]+', '-', name).strip('-')}-{width}.png"), full_page=True
                )
            for found in page.evaluate(VIOLATIONS):
                if found["impact"] in ("serious", "critical"):
                    faults.append((name, width, found["id"], [node["html"][:150] for node in found["nodes"][:2]]))
            if page.evaluate("document.documentElement.scrollWidth") > width:
                faults.append((name, width, "too wide"))
        page.set_viewport_size({"width": 1280, "height": 800})

    yield check
    assert not faults, "\n".join(map(str, faults))
