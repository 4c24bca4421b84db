"""Tables that are pasted from a spreadsheet, in Chromium."""

from playwright.sync_api import expect

from tests.cases import river, small_document, zipped
from tests.system.browsing import choose, group, import_zip, paste, press, save


def test_a_pasted_curve_is_converted_and_its_commas_are_asked_about(page):
    import_zip(page, zipped(small_document(name="Pasted"), q=river(2)))
    choose(page, "Dam")
    page.get_by_text("Curve and evaporation").click()
    curve = group(page, "Curve")
    table = "Table 3\t\t\r\nElevation\tArea\tCapacity\r\n(ft)\t(acres)\t(ac-ft)\r\n0\t0\t0\r\n100\t2,000\t100,000\r\n"
    paste(curve.get_by_label("Storage"), table)
    expect(curve.get_by_label("Area")).to_have_value("Area (acres)\n0\n2,000")
    expect(curve.locator(".sketch[data-of=area]")).to_be_empty()
    press(page, "Save")
    press(page, "Thousands: 1,200 is 1200")
    expect(curve.locator(".sketch[data-of=area]")).to_contain_text("Area 0 to 2,000")
    save(page)
    for label, value in (("Storage", "123.348184"), ("Level", "30.48"), ("Area", "8.09371284")):
        expect(curve.get_by_label(label)).to_have_value(f"0\n{value}")


def test_a_water_years_months_find_their_places_and_keep_their_unit(page):
    import_zip(page, zipped(small_document(name="Months"), q=river(2)))
    choose(page, "Town")
    demand = group(page, "Demand")
    demand.get_by_label("How it is given").select_option("By month")
    months = ["October", "Nov", "Dec", "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep"]
    rows = "".join(f"{month}\t{number}\n" for number, month in enumerate(months, 1))
    paste(demand.get_by_label("Jan"), f"Month\tDemand (Ml/d)\n{rows}")
    save(page)
    expect(demand.get_by_label("Jan")).to_have_value("4")
    expect(demand.get_by_label("Unit", exact=True)).to_have_value("ML/day")
