"""Using a page with the keyboard alone."""

MOST_PRESSES = 200


def tab_to(page, target):
    """Press Tab until this element has the focus."""
    element = target.element_handle()
    for _ in range(MOST_PRESSES):
        if element.evaluate("(element) => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab never reaches {target}")


def activate(page, target, keyboard):
    if keyboard:
        tab_to(page, target)
        page.keyboard.press("Enter")
    else:
        target.click()


def write(page, target, text, keyboard):
    if keyboard:
        tab_to(page, target)  # which selects what is there
        page.keyboard.type(text)
    else:
        target.fill(text)


def choose(page, group, target, keyboard):
    """Choose a radio button. Tab stops at the group's chosen one, and arrows move from there."""
    if not keyboard:
        return target.check()
    tab_to(page, group.locator("input:checked"))
    for _ in range(group.get_by_role("radio").count()):
        if target.is_checked():
            return None
        page.keyboard.press("ArrowDown")
    raise AssertionError(f"the arrow keys never reach {target}")
