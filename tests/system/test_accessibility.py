"""axe-core finds nothing serious on any page, and each fits a phone."""

from tests.cases import monthly_csv
from tests.system.browsing import choose, link, press, tab

HOME, DAMS = "/projects/zletovica/", "/projects/five-dams/"
PLAIN = """/ /help/ /account/ /password/ /admin/ /admin/users/1/ /admin/status/ /nothing/"""
IN_THE_PROJECT = """. settings/ settings/network/ schematic/ tables/
    sharing/ layer-files/ desktop/ upload/ records/1/ records/difference/
    compare/ sweep/ advice/ rule/ scenarios/ scenarios/1/ stress/ yield/
    side-by-side/ side-by-side/?runs=1,2 runs/1/"""


def test_every_page(page, server, look, tmp_path):
    press(page, "Add five-dams")
    years, api = {"train": "1986:1995", "test": "1996:1999"}, HOME[1:]
    server.call("POST", api + "scenarios/", json={"name": "Dry", "change": [{"of": "inflow", "times": 0.8}]})
    launches = [
        (HOME, "comparisons/", {"methods": ["nsdp", "nrl", "fitted-rule"], **years}),
        (HOME, "sweeps/", {"sample": 3, "test": "1996:1999"}),
        (HOME, "stress-tests/", {"inflow_factors": [0.4, 0.6, 0.8, 1, 2], "demand_factors": [1, 2]}),
        (DAMS, "comparisons/", {"methods": ["mam-dp"], "train": "1961:2000", "test": "2001:2005"}),
        (DAMS, "tunings/", {"train": "1961:2000", "episodes": 1, "trials": 2}),
    ]
    addresses = [*PLAIN.split(), *(HOME + each.removeprefix(".") for each in IN_THE_PROJECT.split())]
    addresses += [
        DAMS + each for each in ("", "advice/", "compare/", "tune/", "synthetic/?years=50", "rule/", "yield/")
    ]
    for project, kind, wish in launches:
        number = server.call("POST", project[1:] + kind, json=wish)["id"]
        methods = server.ended(f"{project[1:]}{kind}{number}/")["summary"].get("methods", ())
        addresses += [
            f"{project}studies/{number}/",
            *(f"{project}runs/{each['run']}/" for each in methods if "trained" in each),
        ]
    for address in addresses:
        assert page.goto(address).status == (404 if "nothing" in address else 200), address
        look(f"page {address}")

    page.goto(HOME)
    for name in ("Optimisation", "History"):
        tab(page, name)
        look(f"map {name.lower()}")
    choose(page, "Knezevo")
    for name in ("Attributes", "Time series", "Optimisation"):
        tab(page, name)
        look(f"object {name.lower()}")

    link(page, "Advice")
    page.get_by_label("Storage or level").fill("8000")
    page.get_by_label("Inflow this week").fill("0.3")
    press(page, "Advise")
    page.locator("#advice").wait_for()
    look("advice given")

    page.goto(HOME + "upload/")
    page.locator("[type=file]").set_input_files(
        {"name": "q.csv", "mimeType": "text/csv", "buffer": monthly_csv({"q": [1, 2, 3]})}
    )
    page.locator("main .primary").click()
    page.wait_for_url("**/files/**")
    look("reading a file")

    (tmp_path / "report.html").write_bytes(server.session.get(f"{server.url}api/v1/{api}report/?runs=4,5").content)
    page.goto("/")
    press(page, "Sign out")
    look("sign in")
    page.set_content((tmp_path / "report.html").read_text())
    look("report")
