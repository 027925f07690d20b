"""Lessons, the microscope, comparison and the toy's editor, in Chromium."""

import re

import pytest
from playwright.sync_api import expect


@pytest.mark.slow
def test_the_microscope_shows_the_steps_own_numbers(open_page, toy):
    visit = open_page(url="?particles=12")
    steps = list(toy.stream("0,0", toy.settings(particles=12)))
    n = next(n for n, step in enumerate(steps) if step.resamplings) - 1
    k, lit = int(steps[n].weights.argmax()), visit.page.locator(".tf-algorithm [aria-current]")

    def numbers():
        visit.settle()
        text = visit.part("act-numbers").inner_text().replace("−", "-")
        return [float(each) for each in re.findall(r"-?[\d.]+", text)]

    visit.press("Microscope")
    assert numbers()[:3] == pytest.approx(steps[n].weight_parts[k].exp().tolist(), abs=0.011)
    assert lit.first.inner_text().startswith("9")
    bare = visit.picture("comb")
    visit.press("Next")
    weight, copies = float(steps[n].weights[k]), int((steps[n + 1].ancestors == k).sum())
    assert numbers() == pytest.approx([12, weight, 12 * weight, copies], abs=0.011)
    assert lit.inner_text().startswith("6")
    assert visit.picture("comb") != bare
    visit.press("Next")
    child = steps[n + 1].particles[steps[n + 1].ancestors == k][0].tolist()
    assert numbers() == pytest.approx(
        [*steps[n].particles[k].tolist(), *child, steps[n].sigma], abs=0.011
    )
    visit.press("Next")
    expect(visit.part("act-who")).to_contain_text(f"Step {n + 1},")
    visit.page.keyboard.press("Escape")
    expect(visit.page.get_by_role("button", name="Microscope", exact=True)).to_be_focused()


@pytest.mark.slow
def test_a_pinned_run_plays_beside_the_next_from_the_same_noise(open_page):
    visit = open_page(url="?seed=4&particles=32")
    pinned = visit.figure("Lower mode")
    with visit.rerun():
        visit.press("Compare", "FlowChef")
    assert visit.figure("Lower mode", ".tf-pinned") == pinned != visit.figure("Lower mode")
    assert visit.figure("ESS") == "–"
    assert [name.split(" ·")[0] for name in visit.part("name").all_inner_texts()] == [
        "Now: FlowChef",
        "Pinned: TFTF",
    ]
    assert "particles=32" in visit.page.url
    idle = visit.page.locator("[data-idle]").evaluate_all("all => all.map(({ id }) => id)")
    assert idle[:2] == ["alpha", "interval"]
    assert not {"beta", "particles", "preset"} & set(idle)
    assert "seed=4" in visit.page.url
    pictures = []
    for t in (0.2, 0.7):
        visit.seek(t)
        pictures += visit.part("particles").evaluate_all("all => all.map((c) => c.toDataURL())")
    assert len(set(pictures)) == 4
    with visit.rerun():
        visit.choose("preset", "paper")
    assert visit.figure("Lower mode", ".tf-pinned") == pinned
    visit.press("Unpin")
    assert visit.part("particles").count() == 1


@pytest.mark.slow
def test_the_toy_can_be_reshaped_by_pointer_and_keyboard(open_page):
    visit = open_page(url="?particles=32&steps=16")
    small = {"particles": 32, "steps": 16, "tempering": None}
    visit.press("Edit the toy")
    with visit.rerun():
        visit.press("grid")
    assert visit.shows("0,0 | prior grid", **small)
    with visit.rerun():
        visit.press("paper")
    for act in (
        lambda: visit.press("Remove component 2"),
        lambda: visit.press("Add a component"),
        lambda: visit.page.get_by_role("button", name="Move component 2 with").press("ArrowUp"),
        lambda: visit.page.get_by_role("slider", name="Likelihood’s width").press("ArrowRight"),
    ):
        with visit.rerun():
            act()
    picture = visit.part("particles").bounding_box()
    with visit.rerun():
        visit.page.get_by_role("button", name="Move component 1 with").hover()
        visit.page.mouse.down()
        visit.page.mouse.move(
            picture["x"] + picture["width"] / 2, picture["y"] + picture["height"] / 2
        )
        visit.page.mouse.up()
    x, y = (visit.page.get_by_label(f"Component 1, {axis}").input_value() for axis in "xy")
    assert (float(x), float(y)) == pytest.approx((0, 0), abs=0.03)
    target = f"0,0 | component {x},{y},0.5,3 | component -1.47,1.45,0.4,1 | noise 0.55"
    assert visit.shows(target, **small)


@pytest.mark.slow
def test_the_genealogy_shows_nodes_and_their_resampling(open_page, toy):
    changes = {"particles": 4, "nodes": 4, "resample_nodes_below": 1, "resampling": "multinomial"}
    visit = open_page(url="?particles=4&nodes=4&resample_nodes_below=1&resampling=multinomial")
    steps = list(toy.stream("0,0", toy.settings(**changes)))
    alive = [len((step.ancestors // 4).unique()) for step in steps]
    n = next(n for n, count in enumerate(alive) if count < 4)
    visit.seek(round(steps[n - 1].t + 0.004, 3))
    assert visit.part("sentence").inner_text().startswith(f"{4 - alive[n]} of 4 ended")
    assert "a band is a node" in visit.part("lines").inner_text()


@pytest.mark.slow
def test_every_control_has_a_name(visit):
    visit.unfold()
    for opener in ("Microscope", "Edit the toy", "Compare", "Share", "Export"):
        visit.press(opener)
        roles = "button|slider|textbox|spinbutton|combobox|radio|checkbox"
        controls = re.findall(rf"- '?(?:{roles})\b(.*)", visit.page.locator("body").aria_snapshot())
        assert len(controls) > 60
        assert [each for each in controls if not each.startswith(' "')] == []
