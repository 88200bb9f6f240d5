"""A tab of the planning page, worked as a planner would, and a plant to work out by hand."""

import json

from playwright.sync_api import expect

expect.set_options(timeout=60_000)

# February needs 180 of the 150 hours, so 30 units are made in January and held for 1 each.
# Net profit is 300 x 20 + 120 x 50 - 30 = 11,970.
PLANT = {
    "settings": {"machine_capacity": 150, "start": "2027-01"},
    "products": "product,price,material_cost,machine_hours,holding_cost,backorder_cost|"
    "Chair,40,20,1,1,2|Table,100,50,1,3,5",
    "forecast": "product,2027-01,2027-02,2027-03|Chair,100,100,100|Table,20,80,20",
}


class Tab:
    def __init__(self, page):
        self.page = page
        page.set_default_timeout(60_000)

    def idle(self):
        """Waits until all work is done and drawn."""
        is_idle = (
            "() => document.querySelector('body[data-busy=false] #sheet:not([aria-busy=true])')"
        )
        self.page.wait_for_function(is_idle, polling=20)
        return self

    def __getitem__(self, selector):
        return self.page.locator(selector)

    def text(self, selector):
        return " ".join(self[selector].inner_text().split())

    def sees(self, selector, text):
        expect(self[selector]).to_contain_text(text)

    def click(self, selector):
        self[selector].click()
        return self.idle()

    def go(self, screen):
        self[f"#to-{screen}"].click()
        expect(self[f"#to-{screen}"]).to_have_attribute("aria-current", "page")
        return self.idle()

    def sheet(self, name):
        self.page.evaluate("name => location.hash = `plan/${name}`", name)
        self.page.wait_for_selector(f"#grid[data-sheet={name}]")
        return self.idle()

    def only(self, line):
        self["#line"].select_option(line)
        return self.idle()

    def keys(self, *keys):
        """Presses each key; one that begins with a space is typed as text."""
        for key in keys:
            self.page.keyboard.type(key[1:]) if key[0] == " " else self.page.keyboard.press(key)
        return self

    def answer(self, text):
        """Types into the dialog that opens, and confirms it."""
        dialog = self.page.wait_for_selector("dialog[open]")
        dialog.evaluate("own => { own.gone = new Promise(then => own.onclose = then) }")
        self.keys(f" {text}", "Enter")
        dialog.evaluate("own => own.gone.then(() => new Promise(then => setTimeout(then)))")
        return self.idle()

    def cell(self, row, column):
        return self[f"[data-row={json.dumps(row, ensure_ascii=False)}] [tabulator-field=c{column}]"]

    def row(self, row):
        """The texts of its total and its months."""
        cells = self[f"[data-row={json.dumps(row, ensure_ascii=False)}] [tabulator-field^=c]"]
        return cells.all_inner_texts()

    def marks(self, row, column):
        return set(self.cell(row, column).get_attribute("data-marks").split())

    def type_over(self, row, column, text):
        self.cell(row, column).click()
        return self.keys(f" {text}", "Enter").idle()

    def paste(self, text):
        self.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        return self.keys("Control+v").idle()

    def change(self, figure="net_profit"):
        """The base's figure, the what-if's, and the change."""
        return self[f"#answer-{figure} td"].all_inner_texts()

    def download(self, selector):
        with self.page.expect_download() as waiting:
            self[selector].click()
        waiting.value.save_as(waiting.value.suggested_filename)
        return waiting.value.suggested_filename

    def drop(self, name, text):
        script = """([name, text]) => {
            const dataTransfer = new DataTransfer()
            dataTransfer.items.add(new File([text], name))
            document.body.dispatchEvent(new DragEvent('drop', {dataTransfer, bubbles: true}))
        }"""
        self.page.evaluate(script, [name, text])
        return self.idle()
