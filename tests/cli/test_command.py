import json
import socket

import numpy as np
import pytest

from tftf import load_problem
from tftf.cli import main


def saved(path):
    with np.load(path, allow_pickle=False) as file:
        return dict(file)


def test_sample_gives_the_librarys_run(tmp_path, capsys, toy):
    flags = "--target -1,0.5 --preset Paper --particles 6 --nodes 2 --steps 16 --interval 3/16 .5"
    more = ["--accelerated", "--gradient-clip", "off", "--device", "cpu"]
    assert main(["sample", "TOY", *flags.split(), *more, "--out", str(tmp_path / "run")]) == 0
    changes = {"particles": 6, "nodes": 2, "steps": 16, "interval": (3 / 16, 0.5)}
    run = toy.sample(
        "-1,0.5", toy.settings("paper", accelerated=True, gradient_clip=None, **changes)
    )
    np.testing.assert_array_equal(saved(tmp_path / "run")["samples"], run.samples)
    assert f"{run.log_evidence:.2f}  exact " in capsys.readouterr().out


def test_images_are_saved_on_the_stated_scale(tmp_path):
    flags = "--target 7 --particles 2 --steps 4 --beta 4 --out"
    assert main(["sample", "mnist", *flags.split(), str(tmp_path / "run.npz")]) == 0
    file = saved(tmp_path / "run.npz")
    assert file["samples"].shape == (2, 1, 28, 28)
    assert np.abs(file["samples"]).max() <= 1
    assert json.loads(str(file["settings"]))["alpha"] == load_problem("mnist").settings().alpha


def test_a_prompt_takes_negatives_and_unknown_words_are_named(capsys):
    flags = ["--target", "a tall man", "--negative", "a lady", "--particles", "1", "--steps", "4"]
    assert main(["sample", "celebahq", *flags]) == 0
    output = capsys.readouterr()
    assert "against: a lady\n" in output.out
    assert "left out: tall" in output.err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "COMMAND"),
        ("sample", "PROBLEM"),
        ("sample imagenet", "one of toy, mnist"),
        ("sample toy --part 3", "unrecognized arguments: --part"),
        ("sample toy --particles 0", "particles must be a whole number of at least 1"),
        ("sample toy --alpha -1", "alpha must be a number from 0"),
        ("sample toy --beta nan", "beta must be"),
        ("sample toy --interval 0.8 0.2", "Swap"),
        ("sample toy --preset best", "one of tuned, paper"),
        ("sample toy --device tpu", "Unknown device"),
        ("sample toy --out nowhere/run.npz", "no folder"),
        ("sample toy --negative x", "takes no prompt"),
        ("sample mnist --clip x", "no CLIP"),
        ("sample mnist --target 12", "no class '12'"),
        ("train toy flow", "nothing to train"),
        ("train mnist critic", "one of flow, likelihood, judge"),
        ("train mnist flow --images 0", "--images: must be a whole number"),
        ("train mnist flow --from absent", "no weight file"),
        ("train celebahq judge --data absent", "Get CelebAMask-HQ"),
        ("sample toy --method best", "one of tftf, annealed, tds"),
        ("sample toy --flow x.pth", "cannot be replaced"),
        ("sample mnist --flow absent.pth", "no file or folder 'absent.pth'"),
        ("sample mnist --particles 10000000", "GB. Use fewer"),
        ("sample celebahq --target ,", "empty"),
        ("export absent.npz --out x.png", "Cannot read absent.npz"),
        ("export absent.npz --out x.doc", "End its name in .png"),
        ("reproduce table9", "one of toy, nodes"),
        ("reproduce toy --problem mnist", "its own problem"),
        ("site out --lessons absent", "no folder absent"),
        ("upload app me/space", "has no app.py"),
        ("upload site space", "OWNER/NAME"),
        ("bench everything", "one of toy"),
        ("app --port 99999", "65,535"),
        ("app --clip nonsense", "no model 'nonsense'"),
    ],
)
def test_a_mistake_gets_one_line_and_status_2(line, cause, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(line.split()) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message
    assert not list(tmp_path.iterdir())


def test_the_command_keeps_a_limit_once_the_host_sets_it(capsys, monkeypatch):
    line = ["sample", "toy", "--particles", "20001", "--steps", "4"]
    assert main(line) == 0
    monkeypatch.setenv("TFTF_MAX_TOY_WORK", "80000")
    assert main(line) == 2
    assert "limit is 80,000 particle steps (M × K × N), not 80,004" in capsys.readouterr().err


def test_ctrl_c_while_saving_harms_no_file(tmp_path, monkeypatch):
    def interrupted(file, **_):
        file.write(b"half")
        raise KeyboardInterrupt

    (path := tmp_path / "run.npz").write_bytes(b"old")
    monkeypatch.setattr(np, "savez", interrupted)
    assert main(["sample", "toy", "--steps", "4", "--out", str(path), "--force"]) == 130
    assert {each.name: each.read_bytes() for each in tmp_path.iterdir()} == {"run.npz": b"old"}


def test_a_port_in_use_is_a_mistake_too(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["app", "--host", "127.0.0.1", "--port", str(taken.getsockname()[1])]) == 2
    assert "the port is taken" in capsys.readouterr().err


@pytest.mark.slow
def test_a_benchmark_prints_a_table_of_what_it_measured(capsys):
    assert main(["bench", "mixtures", "--quick"]) == 0
    rows = [line.split(" | ") for line in capsys.readouterr().out.splitlines()[4:] if line]
    assert len(rows) == 4
    for *_, estimate, exact in rows:
        assert float(estimate.split()[0]) == pytest.approx(float(exact.strip(" |")), rel=0.05)


def test_an_export_never_writes_over_a_run_that_it_reads(tmp_path, toy, capsys):
    for name in ("a.npz", "b.npz"):
        toy.sample().save(tmp_path / name)
    a, b, kept = str(tmp_path / "a.npz"), str(tmp_path / "b.npz"), (tmp_path / "b.npz").read_bytes()
    assert main(["export", b, "--out", b]) == main(["export", a, "--beside", b, "--out", b]) == 2
    assert capsys.readouterr().err.count("b.npz") == 2
    assert (tmp_path / "b.npz").read_bytes() == kept
