"""A real browser, at the sizes of a phone and of a small laptop."""

from pathlib import Path

SCREENS = {"phone": (390, 844), "laptop": (1366, 650)}


class Visit:
    """One tab. It notes each script error, and each request that leaves this machine's files."""

    def __init__(self, browser, screen):
        self.width, self.height = SCREENS[screen]
        self.is_touch = screen == "phone"
        self.page = browser.new_page(
            viewport={"width": self.width, "height": self.height},
            has_touch=self.is_touch,
            is_mobile=self.is_touch,
            offline=True,
        )
        self.page.set_default_timeout(20_000)
        self.trouble = []
        self.page.on("pageerror", lambda error: self.trouble.append(error))
        self.page.on("request", self._note)

    def _note(self, request):
        if not request.url.startswith(("file:", "data:", "about:")):
            self.trouble.append(request)

    def open(self, path, suffix=""):
        self.page.goto(Path(path).resolve().as_uri() + suffix)
        return self.page

    def press(self, selector):
        """With a finger on the phone, and with the keyboard alone on the laptop."""
        if self.is_touch:
            self.page.tap(selector)
        else:
            self.tab_to(selector)
            self.page.keyboard.press("Enter")

    def tab_to(self, selector):
        wanted = self.page.locator(selector).first
        for _ in range(150):
            if wanted.evaluate("element => element === document.activeElement"):
                return
            self.page.keyboard.press("Tab")
        raise AssertionError(f"the Tab key does not reach {selector}")

    def shows(self, selector):
        """Whether an element is wholly in the window, with nothing on top of it."""
        return self.page.locator(selector).first.evaluate(
            """(element) => {
                const { left, top, right, bottom } = element.getBoundingClientRect();
                const onTop = document.elementFromPoint((left + right) / 2, bottom - 2);
                const isCovered = onTop?.closest("#panel") && !element.closest("#panel");
                return right > left && left >= 0 && top >= -1 && right <= innerWidth + 1
                    && bottom <= innerHeight + 1 && !isCovered;
            }"""
        )

    def fits_the_width(self):
        """Whether the page needs neither shrinking nor sideways scrolling."""
        return self.page.evaluate("document.documentElement.scrollWidth") <= self.width
