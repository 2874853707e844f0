"""A page in real Chromium. Only `make test-browser` runs this, since its name does not start with `test`."""

import base64
import os
import shutil
from contextlib import contextmanager

from selenium import webdriver

from tests.building import SCENARIOS

FLAGS = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
FLAGS += " disable-sync hide-scrollbars"
OUTSIDE = """
return [...document.querySelectorAll('svg text')].filter(text => {
    const own = text.getBoundingClientRect(), frame = text.closest('svg').getBoundingClientRect();
    return own.left < frame.left - 1 || own.right > frame.right + 1 || own.height < 7;
}).map(text => text.textContent)
"""


@contextmanager
def chromium(profile):
    """Both programs are named, so that Selenium downloads nothing."""
    browser = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    driver = shutil.which("chromedriver")
    assert browser and driver, "Put chromium and chromedriver on PATH."
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in [*FLAGS.split(), f"user-data-dir={profile}", *["no-sandbox"] * is_root]:
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


def resize(browser, width, height=800):
    screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)


def test_a_page_fits_a_desktop_a_phone_and_paper(simperf, tmp_path):
    title = "<script>document.title = 'run'</script> " + "long" * 20
    text = (SCENARIOS / "reconfigurable_triplex.toml").read_text().replace("Triplex that", title)
    simperf("check", text, "--seed 1 --engine simpy --workers 1 --replications 2000 --output page.html")
    with chromium(tmp_path / "profile") as browser:
        browser.get((tmp_path / "page.html").as_uri())
        ask = browser.execute_script
        assert browser.title.startswith(title) and ask("return document.scripts.length") == 0
        assert ask("return performance.getEntriesByType('resource').length") == 0 and browser.get_log("browser") == []
        for width, columns in ((1280, 2), (360, 1)):
            resize(browser, width)
            assert ask("return document.documentElement.scrollWidth") <= width
            assert ask("return [...document.querySelectorAll('.scroll')].every(e => e.scrollWidth <= e.clientWidth)")
            assert ask("return document.querySelector('.verdict h2').getBoundingClientRect().bottom") < 500
            assert len({figure.rect["x"] for figure in browser.find_elements("tag name", "svg")}) == columns
            assert ask(OUTSIDE) == []
        assert browser.find_element("id", "command").text.startswith("simperf check model.toml --seed 1 ")
        assert 1 <= base64.b64decode(browser.print_page()).count(b"/Type /Page\n") <= 3
