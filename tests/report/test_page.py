"""report.html, as headless Chromium lays it out."""

import json
import os
import re
import subprocess

import pytest

import tauzero

TITLE = "Hutchinson <script>document.title = 'ran'</script> & co"
MODEL = f"""# {TITLE}
N' = r*N*(1 - N(t - tau)/K)
r = 1, K = 10, tau = 1
history: N = 5
claim <i>gain: if r*tau < 1 then stable(full)
equilibrium full: N = K
"""
PROBE = """<script>addEventListener("load", () => { document.body.textContent = "PROBE" + JSON.stringify({
  title: document.title,
  sections: [...document.querySelectorAll("h2")].map(h => h.textContent),
  subtitle: document.querySelector(".subtitle").textContent,
  images: [...document.images].map(i => i.naturalWidth > 0),
  fractions: [...document.querySelectorAll("mfrac")].map(f =>
    f.children[0].getBoundingClientRect().top < f.children[1].getBoundingClientRect().top),
  backslashes: [...document.querySelectorAll("math")].filter(m => m.textContent.includes("\\\\")).length,
  italic: document.querySelectorAll("i").length,
  overflow: document.documentElement.scrollWidth > innerWidth,
  fetched: performance.getEntriesByType("resource").length,
}) + "END" })</script>"""


@pytest.fixture(scope="module")
def page():
    return tauzero.html(tauzero.analyze(tauzero.parse(MODEL, "hutchinson")))


def test_the_page_refers_to_nothing_outside_itself(page):
    assert all(target.startswith(("#", "data:")) for target in re.findall(r'(?:src|href)="([^"]*)', page))
    assert "<script" not in page
    assert page.index("1.570796327") < page.index('id="mathematics"')


def test_chromium_shows_the_conclusion_mathematics_plots_and_verdicts(page, chromium, tmp_path):
    path = tmp_path / "report.html"
    path.write_text(page.replace("</body>", PROBE + "</body>"), encoding="utf-8")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync dump-dom window-size=1100,900"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [chromium, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path / 'profile'}"]
    shown = subprocess.run([*command, path.as_uri()], capture_output=True, text=True, timeout=120).stdout
    found = json.loads(re.search(r"PROBE(\{.*\})END", shown)[1])
    assert found["title"] == "Stability analysis of hutchinson"
    assert found["sections"] == ["Conclusion", "Mathematics", "Plots", "Verdicts", "Model file"]
    assert found["subtitle"].startswith("Hutchinson &lt;script&gt;")
    assert found["images"] == [True, True]
    assert set(found["fractions"]) == {True}
    assert [found[key] for key in ("backslashes", "italic", "overflow", "fetched")] == [0, 0, False, 0]
