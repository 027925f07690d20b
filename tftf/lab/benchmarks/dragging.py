"""The toy's live sliders, sweeps and moving views, in Chromium on the server's own machine."""

import statistics
import time
from typing import TYPE_CHECKING

from tftf.lab.benchmarks.page import PLAY_THROUGH
from tftf.lab.browser import chromium, serve
from tftf.views.table import Table

if TYPE_CHECKING:
    from playwright.sync_api import Page

DONE = ".tf-player[data-state=done]"
# Moves β to a new stop on every frame, and returns the different runs that were shown a second.
DRAG = """async (seconds) => {
  const thumb = document.querySelector("#beta input[type=range]");
  const statistics = document.querySelector("[data-part=figures]");
  const shown = new Set();
  const started = performance.now();
  for (let now = started; now - started < 1000 * seconds; ) {
    thumb.value = Math.round((thumb.max * (now - started)) / (1000 * seconds));
    thumb.dispatchEvent(new Event("input", { bubbles: true }));
    await new Promise(requestAnimationFrame);
    now = performance.now();
    shown.add(statistics.textContent);
  }
  thumb.dispatchEvent(new Event("change"));
  return (shown.size - 1) / seconds;
}"""
DRAGS = ((32, 0, ""), (256, 0, ""), (256, 150, ""), (256, 0, "positions"))
DRAG_SECONDS = 2  # β has 41 stops, so a slower drag could not ask for enough pictures


def _open(tab: "Page", url: str) -> None:
    tab.goto(url)
    tab.wait_for_selector(DONE)


def _drag(tab: "Page", url: str, latency: int) -> float:
    _open(tab, url)
    tab.locator("[data-part=scrubber]").fill("0.5")
    network = tab.context.new_cdp_session(tab)
    limits = {"offline": False, "downloadThroughput": -1, "uploadThroughput": -1}
    network.send("Network.enable")
    network.send("Network.emulateNetworkConditions", limits | {"latency": latency})
    rate = tab.evaluate(DRAG, DRAG_SECONDS)
    network.detach()
    return rate


def _sweep(tab: "Page", url: str) -> float:
    _open(tab, url)
    tab.get_by_role("button", name="Compare").click()
    tab.get_by_role("button", name="Repeat this run").click()
    tab.wait_for_selector("#sweep[data-state=done]")
    tab.locator("#sweep select").select_option("beta")
    started = time.perf_counter()
    tab.locator("#sweep [name=values]").press("Enter")
    tab.wait_for_selector("#sweep[data-state=running]")
    tab.wait_for_selector("#sweep[data-state=done]")
    return time.perf_counter() - started


def _playback(tab: "Page", url: str) -> float:
    _open(tab, url)
    return tab.evaluate(PLAY_THROUGH)


def dragging(quick: bool) -> Table:
    trials = 1 if quick else 5
    table = Table(f"The toy at 1366×768, {trials} trials", ["Measure", "Median", "Worst"])
    with chromium() as browser, serve() as server:
        tab = browser.new_page(viewport={"width": 1366, "height": 768})

        def urls(query: str, count: int = trials) -> list[str]:
            """Each at a seed of its own, so that the server has none of its runs in store."""
            first = 100 * len(table.rows)
            return [
                f"{server.url}?{query}&common_noise=true&seed={first + k}" for k in range(count)
            ]

        def report(name: str, values: list[float], low_is_good: bool = False) -> None:
            worst = max(values) if low_is_good else min(values)
            table.rows.append([name, f"{statistics.median(values):.1f}", f"{worst:.1f}"])

        for particles, latency, show in DRAGS:
            name = f"Pictures a second in a drag, K = {particles}, {latency} ms of added latency"
            rates = [_drag(tab, url, latency) for url in urls(f"show={show}&particles={particles}")]
            if show:
                name += ", with x against t"
            report(name, rates)
        seconds = [_sweep(tab, url) for url in urls("particles=64")]
        report("Seconds for a sweep of 5 values × 40 seeds, K = 64", seconds, low_is_good=True)
        for prior in ("paper", "ring"):
            rates = [
                _playback(tab, url)
                for url in urls(f"show=positions,g&target=1,0|prior {prior}", min(3, trials))
            ]
            report(f"Frames a second with x against t and g, prior {prior}, K = 256", rates)
    return table
