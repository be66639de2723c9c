import json
import os
import re
import shutil
import subprocess
import threading

import pytest
from lxml import html

from kerbline.carla_scenarios.criteria.infraction import Infraction, Kind
from kerbline.carla_scenarios.records import make_record
from kerbline.carla_scenarios.report.page import write_report
from kerbline.carla_scenarios.results import write_results

MARKUP = '</script><img src=x onerror="document.title=1">'
USER = """
<script>
(async () => {
  const seen = { errors: [] };
  addEventListener("error", (event) => seen.errors.push(event.message));
  const rows = () => document.querySelectorAll("#runs tbody tr");
  const until = async (ready) => { while (!ready()) await new Promise((go) => setTimeout(go, 20)); };
  await until(() => !byId("player").hidden);
  Object.assign(seen, { rows: rows().length, opened: byId("run-name").textContent });
  seen.events = byId("events").textContent;
  byId("scrub").value = 1;
  byId("scrub").dispatchEvent(new Event("input"));
  const early = byId("view").toDataURL();
  seen.scrubbed = byId("clock").textContent;
  document.querySelector("#events button").click();
  Object.assign(seen, { jumped: byId("clock").textContent, state: byId("state").textContent });
  seen.redrawn = early !== byId("view").toDataURL();
  byId("play").click();
  await until(() => player.t > 4.1);
  seen.playing = byId("play").textContent;
  document.querySelector("#types tbody tr").click();
  seen.ofType = rows().length;
  rows()[1].click();
  await until(() => !byId("no-replay").hidden);
  Object.assign(seen, { then: byId("run-name").textContent, images: document.images.length });
  console.log("SEEN " + JSON.stringify(seen));
})();
</script>
"""


@pytest.fixture
def batch(recorded, tmp_path):
    """200 runs, of which the 150th hit something and was recorded."""
    crash = [Infraction(Kind.VEHICLE, 4.0, 30.0, -1.75, MARKUP)]
    records = [
        make_record(f"route-{i}", 100.0, crash if i == 150 else [], map="street", scenario_types=[f"Type{i % 10}"])
        for i in range(200)
    ]
    write_results(tmp_path, records, 200)
    shutil.copytree(recorded, tmp_path / "route-150")
    return tmp_path


def test_the_page_is_one_file_and_lists_unfinished_and_damaged_runs(batch):
    shutil.copytree(batch / "route-150", batch / "killed")
    shutil.copytree(batch / "route-150", batch / "route-7.attempt1")
    (batch / "route-3").mkdir()
    (batch / "route-3" / "recording.mcap").write_bytes(b"")
    page = html.parse(write_report(batch))
    assert not page.xpath("//*[@src or @href]")
    runs = json.loads(page.xpath("//*[@id='index']")[0].text)["runs"]
    assert (runs[-1]["name"], runs[-1]["status"]) == ("killed", "Unfinished")
    assert "not a Kerbline recording" in runs[3]["problem"]
    assert page.xpath("//*[starts-with(@id, 'replay-')]/@id") == ["replay-150", "replay-200"]


def test_a_user_can_scrub_jump_play_and_filter_in_chromium(batch):
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if chromium is None:
        pytest.skip("Chromium is not installed")
    page = write_report(batch)
    page.write_text(page.read_text("utf-8").replace("</body>", USER + "</body>"), "utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --enable-logging=stderr"
    flags += " --no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""
    words = [chromium, *flags.split(), f"--user-data-dir={batch / 'profile'}", page.as_uri()]
    seen = None
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as browser:
        watchdog = threading.Timer(120, browser.terminate)
        watchdog.start()
        for line in browser.stderr:
            if "CONSOLE" in line:
                seen = line
                break
        watchdog.cancel()
        browser.terminate()
    found = re.search(r"SEEN (\{.*\})", seen or "")
    assert found, seen
    assert json.loads(found[1]) == {
        "errors": [],
        "rows": 200,
        "opened": "route-150",
        "events": f"4.0 s {MARKUP}",
        "scrubbed": "1.00 s",
        "jumped": "4.00 s",
        "state": "lane keeping",
        "redrawn": True,
        "playing": "Pause",
        "ofType": 20,
        "then": "route-0",
        "images": 0,
    }
