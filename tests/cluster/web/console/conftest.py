import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.support.ui import Select

from tests.harness import wait_until

FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--window-size=1600,1100"),
)


class Page:
    def __init__(self, driver):
        self.driver = driver

    def open(self, exchange, fragment=""):
        self.driver.get(exchange.ask("status")["endpoints"]["console"] + fragment)
        self.driver.get_log("browser")  # of the last test's exchange, which has gone

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def click(self, selector):
        wait_until(
            lambda: [each for each in self.driver.find_elements("css selector", selector) if each.is_displayed()]
        )
        self.find(selector).click()

    def rows(self, table):
        script = "return [...arguments[0].tBodies[0].rows].map((row) => [...row.cells].map((each) => each.textContent))"
        return self.driver.execute_script(script, self.find(f"#{table}"))

    def fill(self, **values):
        wait_until(lambda: self.find("#confirm").is_displayed())
        for name, value in values.items():
            field = self.find(f"#confirm [name={name}]")
            if field.tag_name == "select":
                Select(field).select_by_value(value)
            else:
                field.clear()
                field.send_keys(value)
        return self.find("#confirm-text").text

    def confirm(self):
        self.click("#confirm-go")
        wait_until(lambda: not self.find("#confirm").is_displayed())


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    """With both paths given, Selenium downloads nothing."""
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("chromium and chromedriver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in (
        *FLAGS,
        f"--user-data-dir={tmp_path_factory.mktemp('profile')}",
        *["--no-sandbox"] * (os.geteuid() == 0),
    ):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, Service(driver)) as browser:
        yield Page(browser)
