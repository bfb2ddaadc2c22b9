"""Chromium and Firefox behind the same few actions, and a reader of the page of ``detect`` who uses either."""

import json
import os
import shutil
import subprocess
import time
from contextlib import contextmanager

import numpy as np
import pytest
from marionette_driver import By
from marionette_driver.keys import Keys
from marionette_driver.marionette import Marionette
from playwright.sync_api import sync_playwright

from ictograph.datasets.verdicts import read_verdicts
from ictograph.reports.review.page import DetectionPage

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
INK, INVOLVED, PROBABILITY = [28, 36, 48], [253, 238, 223], [143, 191, 221]
# For each row of pixels in a part of a canvas, how many are near a colour.
_COUNT = """([id, colour, from, to]) => {
    const canvas = document.getElementById(id), across = canvas.width - LEFT - RIGHT;
    const image = canvas.getContext("2d").getImageData(LEFT + from * across, 0, (to - from) * across, canvas.height);
    const counts = new Array(image.height).fill(0);
    for (let at = 0; at < image.data.length; at += 4) {
        const near = colour.every((value, part) => Math.abs(image.data[at + part] - value) < 8);
        if (near && image.data[at + 3] > 100) counts[Math.floor(at / 4 / image.width)]++;
    }
    return counts;
}"""
_COLUMN = """([table, title]) => {
    const place = [...document.querySelectorAll(`#${table} th`)].findIndex((cell) => cell.textContent === title);
    return [...document.querySelectorAll(`#${table} tbody tr`)].map((row) => row.cells[place].textContent);
}"""


def program(*names):
    """The first of these on PATH. Without any, the test is skipped."""
    return next(filter(None, map(shutil.which, names)), None) or pytest.skip(f"there is no {names[0]} on PATH")


def until(condition, seconds=60):
    """Wait for a condition to give something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the browser did not get there in time"
        time.sleep(0.01)
    return value


class ChromiumTab:
    def __init__(self, page, folder):
        self.page, self.folder = page, folder

    def open(self, address):
        self.page.goto(address)

    def reload(self):
        self.page.reload()

    def run(self, function, argument=None):
        return self.page.evaluate(function, argument)

    def press(self, key):
        self.page.keyboard.press(key)

    def write(self, text):
        self.page.keyboard.insert_text(text)

    def click(self, selector):
        self.page.click(selector)

    def upload(self, path):
        with self.page.expect_file_chooser() as choosing:
            self.click("#load")
        choosing.value.set_files(path)

    def download(self):
        with self.page.expect_download() as downloading:
            self.click("#save")
        path = self.folder / downloading.value.suggested_filename
        downloading.value.save_as(path)
        return path


class FirefoxTab:
    def __init__(self, driver, folder):
        self.driver, self.folder = driver, folder

    def open(self, address):
        self.driver.navigate(address)

    def reload(self):
        self.driver.refresh()

    def run(self, function, argument=None):
        return self.driver.execute_script(f"return ({function})(arguments[0])", [argument], sandbox=None)

    def press(self, key):
        self.write({"Enter": Keys.ENTER, "Tab": Keys.TAB, "ArrowRight": Keys.ARROW_RIGHT}.get(key, key))

    def write(self, text):
        self.driver.actions.sequence("key", "keyboard").send_keys(text).perform()

    def click(self, selector):
        self.driver.find_element(By.CSS_SELECTOR, selector).click()

    def upload(self, path):
        self.driver.find_element(By.ID, "upload").send_keys(str(path))

    def download(self):
        before = set(self.folder.glob("*.tsv"))
        self.click("#save")
        # Firefox makes an empty file at once, and puts the whole one in its place.
        return until(lambda: [path for path in set(self.folder.glob("*.tsv")) - before if path.stat().st_size])[0]


@contextmanager
def chromium():
    """Debian's, since a browser that Playwright would download is not to be had everywhere."""
    path = program("chromium", "chromium-browser", "google-chrome")
    # Chromium will not start as root with its sandbox on.
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=path, args=FLAGS, chromium_sandbox=not is_root)
        yield browser
        browser.close()


@contextmanager
def chromium_tab(browser, folder):
    """A tab with empty storage. Its pages must raise no error, and ask for nothing outside ``folder``."""
    # A reader far from Greenwich, whose time zone must not move the file's clock.
    context = browser.new_context(offline=True, timezone_id="Asia/Tokyo", viewport={"width": 1366, "height": 650})
    page, complaints, requests = context.new_page(), [], []
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("console", lambda message: complaints.append(message.text) if message.type == "error" else None)
    page.on("request", lambda request: requests.append(request.url))
    page.on("dialog", lambda dialog: dialog.accept())
    try:
        yield ChromiumTab(page, folder)
    finally:
        context.close()
    assert complaints == []
    assert [address for address in requests if not address.startswith((folder.as_uri(), "blob:"))] == []


@contextmanager
def firefox_tab(folder):
    """The stock Firefox, which Playwright cannot drive, with a new profile. It downloads into ``folder``."""
    path, profile = program("firefox", "firefox-esr"), folder / "profile"
    preferences = {
        "marionette.port": 0,
        "browser.download.dir": str(folder),
        "browser.download.folderList": 2,
        "browser.download.alwaysOpenPanel": False,
        "network.dns.disabled": True,
        "dom.ipc.processPrelaunch.enabled": False,
    }
    profile.mkdir()
    lines = [f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in preferences.items()]
    (profile / "user.js").write_text("".join(lines))
    command = [path, "--headless", "--marionette", "--no-remote", "--profile", profile]
    with (profile / "log").open("w") as log, subprocess.Popen(command, stdout=log, stderr=log) as process:
        try:
            port = profile / "MarionetteActivePort"
            driver = Marionette(port=int(until(lambda: port.exists() and port.read_text())))
            driver.start_session({"strictFileInteractability": False})
            driver.set_window_rect(width=1366, height=740)
            yield FirefoxTab(driver, folder)
            driver.delete_session()
        finally:
            process.terminate()


class Reader:
    """Reads and judges a page, and waits for its drawing before looking."""

    def __init__(self, tab):
        self.tab = tab

    def open(self, detections, name="report.html", verdicts=(), **options):
        """Write a page of named detections, and go to it."""
        page = DetectionPage(**options)
        for path, detection in detections.items():
            page.add(path, detection, verdicts=[verdict for verdict in verdicts if verdict.recording == path])
        page.carry([verdict for verdict in verdicts if verdict.recording not in detections])
        return self.visit(page.write(self.tab.folder / name))

    def visit(self, path, place=""):
        self.tab.open(path.as_uri() + place)
        return self

    def text(self, selector):
        until(lambda: self.tab.run("() => document.getElementById('viewer').ariaBusy === 'false'"))
        return self.tab.run("(selector) => document.querySelector(selector).innerText", selector)

    def press(self, *keys):
        for key in keys:
            self.tab.press(key)
        return self.text("#caption")

    def fill(self, selector, text):
        self.tab.click(selector)
        self.tab.run("() => document.activeElement.select()")
        self.tab.write(text)
        self.press("Enter")

    def give_times(self, key, onset, end):
        """Answer the question that a key asks. Returns what was wrong with the answer."""
        self.press(key)
        self.tab.write(onset)
        self.press("Tab")
        self.tab.write(end)
        self.press("Enter")
        return self.text("#asking-fault")

    def column(self, table, title):
        return self.tab.run(_COLUMN, [table, title])

    def verdicts(self):
        return self.column("events", "Verdict")

    def sort(self, table, title):
        self.tab.click(f"#{table} th button:text-is('{title}')")
        return self.column(table, title)

    def pixels(self, canvas, colour, start=0.0, stop=1.0):
        self.text("#caption")
        return np.array(self.tab.run(_COUNT, [canvas, colour, start, stop]))

    def load(self, path):
        """Returns what the page says of the file."""
        self.tab.run("() => document.getElementById('message').replaceChildren()")
        self.tab.upload(path)
        return until(lambda: self.text("#message"))

    def saved(self):
        """Save, and read the file as the commands do."""
        return list(read_verdicts(self.tab.download()))
