"""Pages in headless Chromium and Firefox."""

import base64
import json
import os
import shutil
import subprocess

from conftest import TARGET
from selenium import webdriver
from selenium.webdriver.chrome.service import Service as ChromeService
from selenium.webdriver.common.by import By
from selenium.webdriver.common.print_page_options import PrintOptions
from selenium.webdriver.firefox.service import Service as FirefoxService

QUIET = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PHONE = 360


class Browser:
    def open(self, path, width=1280):
        self.set_width(width)
        self.driver.get(path.as_uri())
        assert self.driver.execute_script("return innerWidth") == width
        return self

    def one(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def all(self, selector):
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def each(self, selector, expression):
        script = f"return [...document.querySelectorAll(arguments[0])].map((e) => {expression})"
        return self.driver.execute_script(script, selector)

    def texts(self, selector):
        return self.each(selector, "e.textContent")

    def click_shape(self, selector):
        """A shape's middle, which a driver would click, may lie outside it."""
        script = "arguments[0].dispatchEvent(new MouseEvent('click', { bubbles: true }))"
        self.driver.execute_script(script, self.one(selector))

    def overflows(self):
        """The elements that run off the screen."""
        edge = "document.documentElement.clientWidth + 1"
        off = f"e.getBoundingClientRect().right > {edge} && e.outerHTML.slice(0, 80)"
        return [found for found in self.each("h1, p, li, td, th, .frame, .chart", off) if found]

    def printed(self):
        """The text of each A4 page."""
        options = PrintOptions()
        options.page_width, options.page_height = 21.0, 29.7
        pdf = base64.b64decode(self.driver.print_page(options))
        text = subprocess.run(["pdftotext", "-layout", "-", "-"], input=pdf, capture_output=True)
        return text.stdout.decode().split("\f")[:-1]


class Chromium(Browser):
    def __init__(self):
        options = webdriver.ChromeOptions()
        # Chromium refuses to start as root with its sandbox on.
        for flag in QUIET + ["--no-sandbox"] * (os.geteuid() == 0):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        service = ChromeService(shutil.which("chromedriver"))
        self.driver = webdriver.Chrome(service=service, options=options)

    def set_width(self, width):
        size = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)

    def complaints(self):
        """Console messages, and requests for anything but the page itself, since the last call."""
        events = [json.loads(e["message"])["message"] for e in self.driver.get_log("performance")]
        requests = [
            event["params"]["request"]["url"]
            for event in events
            if event["method"] == "Network.requestWillBeSent"
            and event["params"]["documentURL"].startswith("file:")
            and event["params"]["type"] != "Document"
        ]
        fetched = [url for url in requests if not url.startswith("data:")]
        return [entry["message"] for entry in self.driver.get_log("browser")] + fetched


class Firefox(Browser):
    def __init__(self):
        options = webdriver.FirefoxOptions()
        options.add_argument("-headless")
        options.binary_location = shutil.which("firefox-esr") or shutil.which("firefox")
        driver = shutil.which("geckodriver") or str(TARGET / "geckodriver/bin/geckodriver")
        # Only Firefox's own interface can make a tab as narrow as a phone, or read its console.
        service = FirefoxService(
            driver, service_args=["--allow-system-access"], log_path=os.devnull
        )
        self.driver = webdriver.Firefox(service=service, options=options)
        self.driver.set_window_size(1400, 1000)

    def in_interface(self, script):
        with self.driver.context(self.driver.CONTEXT_CHROME):
            return self.driver.execute_script(script)

    def set_width(self, width):
        tab = "gBrowser.selectedBrowser"
        self.in_interface(f"{tab}.style.minWidth = {tab}.style.maxWidth = '{width}px'")

    def complaints(self):
        """Errors of a page's scripts, since the last call."""
        return self.in_interface(
            """const all = Services.console.getMessageArray();
            Services.console.reset();
            const isOfPage = (m) =>
                m instanceof Ci.nsIScriptError && m.sourceName.startsWith("file:");
            return all.filter((m) => isOfPage(m) && m.flags === 0).map((m) => m.message);"""
        )
