"""The page's side of the shared rules."""

import pytest

from classmaps._report.scripts import linked


class Tab:
    """One tab for all cases, since opening a page takes far longer than a case."""

    def __init__(self, page):
        self.page = page

    def call(self, module, function, argument):
        """What a function gives, of a module that needs no report."""
        call = f"modules['{module}.js'].{function}(argument)"
        script = f"async (argument) => {{\n{linked(module + '.js')}\nreturn {call};\n}}"
        return self.page.evaluate(script, argument)

    def load(self, report, path):
        """Loads a decisions file into a report that has none. Gives those that the page keeps."""
        if self.page.url != report.as_uri():
            self.page.goto(report.as_uri())
            self.page.wait_for_selector("body[data-ready]")
        stored = self.page.evaluate(_LOAD, path.read_text(encoding="utf-8"))
        return list(stored["decisions"].values()) if stored else []


# Forgets the last case as another tab would, and then chooses the file.
_LOAD = """async (text) => {
  localStorage.clear();
  dispatchEvent(new Event("storage"));
  const chosen = new DataTransfer();
  chosen.items.add(new File([text], "decisions.csv"));
  const input = document.getElementById("import");
  input.files = chosen.files;
  await input.onchange();
  return JSON.parse(Object.values(localStorage)[0] ?? "null");
}"""


@pytest.fixture(scope="module")
def tab(browser):
    page = browser.new_page()
    faults = []
    page.on("pageerror", lambda error: faults.append(error))
    yield Tab(page)
    page.close()
    assert not faults
