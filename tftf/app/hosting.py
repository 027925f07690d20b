"""`page`: the page for a host's choice of problems, to launch or to mount."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import torch

from tftf.app.limits import DEFAULTS, limit
from tftf.models.clip import split_name
from tftf.models.outside.hub import Download
from tftf.problems import PROBLEMS, as_siblings, load_problems, problem_name
from tftf.problems.base import Problem
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.fields import is_own_function, normalise
from tftf.sampler.support.device import choose_device, is_zero_gpu
from tftf.views.lessons import load_lessons

if TYPE_CHECKING:
    import gradio as gr
    from fastapi import FastAPI

WITH_A_GPU = ("cifar10",)  # the published faces have never been run here, so a host must ask


@dataclass(frozen=True)
class Page:
    """What `page` returns. `blocks` is the Gradio app."""

    blocks: "gr.Blocks"

    def launch(self, host: str | None = None, port: int | None = None, **options: Any) -> None:
        """Serve until Ctrl-C, by default on loopback. The `options` go to Gradio's `launch`."""
        from tftf.app.ui.serving import launch

        launch(self.blocks, host, port, **options)

    def mount(self, app: "FastAPI", path: str = "/", **options: Any) -> "FastAPI":
        """Serve it at `path` of `app`. The `options` go to Gradio's `mount_gradio_app`."""
        from tftf.app.ui.serving import mount

        return mount(self.blocks, app, path, **options)


def page(
    problems: Sequence[Problem | str] | None = None,
    title: str | None = None,
    *,
    lessons: str | Path | None = None,
) -> Page:
    """The page, with the host's limits on. Call its `launch()`, or `mount(fastapi_app, "/demo")`.

    Args:
        problems: Its tabs, of which the first opens. Each is from `own_problem` or `load_problem`,
            or is the name of a shipped problem, which then comes with all of its models. By
            default they are the four shipped ones.
        title: Of the page.
        lessons: A folder of further lessons. Of the shipped ones, it has those of its problems.
    """
    if title is not None and (not isinstance(title, str) or not title.strip()):
        raise TFTFError(f"title must be text, not {title!r}.")
    shipped = hosts_problems()
    tabs = shipped if problems is None else _tabs(problems, shipped)
    return page_of(tabs, lessons, title, opens=None if problems is None else next(iter(tabs)))


def page_of(
    problems: dict[str, Problem],
    lessons: str | Path | None,
    title: str | None = None,
    opens: str | None = None,
) -> Page:
    from tftf.app.ui.page import build_page

    for key in DEFAULTS:  # the host learns of a wrong limit now, and not from a visitor
        limit(key)
    for problem in (each for first in problems.values() for each in first.siblings):
        check_settings(problem)
        if problem.model_name == "published" and problem.variants:
            problem.download = Download(problem.with_networks().fetch)
    return Page(build_page(problems, load_lessons(problems, lessons), title, opens))


def hosts_problems(
    device: str | torch.device | None = None,
    clip: str | None = None,
    flows: Sequence[str] = (),
    published: Sequence[str] = (),
) -> dict[str, Problem]:
    """The shipped problems. What the arguments leave open, the environment may say."""
    if clip := clip or os.environ.get("TFTF_CLIP"):
        split_name(clip)
    flows = flows or [each.strip() for each in os.environ.get("TFTF_FLOW", "").split(";")]
    asked = re.findall(r"[^\s,;]+", ",".join(published) or os.environ.get("TFTF_PUBLISHED", ""))
    offered = {problem_name(name) for name in asked if normalise(name) != "off"}
    if (is_zero_gpu() or choose_device(device).type != "cpu") and "off" not in map(
        normalise, asked
    ):
        offered.update(WITH_A_GPU)
    return load_problems("cpu" if is_zero_gpu() else device, clip, filter(None, flows), offered)


def check_settings(problem: Problem) -> None:
    settings = problem.settings()
    if is_own_function(settings.alpha) or is_own_function(settings.beta):
        raise TFTFError(
            "The page cannot hold a Python function of t. Give its shape as knots, such as "
            "[(0.1, 4), (0.9, 1)], or pass inline=True to explore."
        )


def _tabs(given: Any, shipped: dict[str, Problem]) -> dict[str, Problem]:
    """Several models of one shipped problem share its tab."""
    listed = [given] if isinstance(given, Problem | str) else given
    if not isinstance(listed, Sequence) or not listed:
        raise TFTFError('problems must be a list of at least one, such as [mine, "mnist"].')
    tabs: dict[str, list[Problem]] = {}
    for each in listed:
        if not isinstance(each, Problem | str):
            raise TFTFError(
                f"A {type(each).__name__} is no problem. Give one from tftf.own_problem or "
                f"tftf.load_problem, or one of the names {', '.join(PROBLEMS)}."
            )
        if isinstance(each, Problem) and each.recipe and is_zero_gpu():
            each = replace(each.recipe, device="cpu").build()  # it borrows a GPU when it needs one
        for problem in shipped[problem_name(each)].siblings if isinstance(each, str) else [each]:
            for other in (tab := tabs.setdefault(problem.name, [])):
                if not (problem.pad and other.pad) or other.model_name == problem.model_name:
                    raise TFTFError(f"Two problems have the name {problem.name!r}. Rename one.")
            tab.append(problem)
    return {name: as_siblings(tab) for name, tab in tabs.items()}
