"""WCAG 2.2 AA, as far as a program can check it."""

from axe_playwright_python.sync_playwright import Axe

TAGS = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]
RUN = """async (tags) => {
    // Preloading fetches the stylesheets again, only for rules that we do not run.
    const options = {runOnly: tags, resultTypes: ["violations"], preload: false};
    const {violations} = await axe.run(options);
    return violations.map((each) => [each.id, each.nodes.slice(0, 3).map((node) => node.html)]);
}"""


def assert_accessible(page):
    """axe finds nothing, and the page needs no sideways scrolling. It needs JavaScript on."""
    page.wait_for_load_state()
    page.evaluate(Axe().axe_script)
    violations = page.evaluate(RUN, TAGS)
    assert not violations, f"{page.url}: {violations}"
    overflow = page.evaluate("document.documentElement.scrollWidth - innerWidth")
    assert overflow <= 0, f"{page.url} is {overflow} px too wide"
