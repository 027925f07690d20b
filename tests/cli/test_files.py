"""The command loses no file, and says what a file that it cannot read really is."""

import os
import signal
import subprocess
import sys
import tempfile
import zipfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, ImageSequence

import tftf
from tftf.cli import main
from tftf.sampler.plan import draw_noise
from tftf.sampler.runs.reader import read_run
from tftf.sampler.support.marks import is_ours
from tftf.views.export import FORMATS
from tftf.views.export.sweep import render_sweep
from tftf.views.sweeps.repeats import repeats

SAMPLE = ["sample", "toy", "--particles", "16", "--steps", "16"]
POINTER = b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n"
posix = pytest.mark.skipif(sys.platform == "win32", reason="It has no such files or signals.")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@posix
@pytest.mark.parametrize("flag", ["--observed", "--mask", "--flow"])
@pytest.mark.parametrize("command", ["sample mnist", "sweep mnist --vary beta 1"])
def test_no_input_is_overwritten_under_any_of_its_names(command, flag, capsys):
    Path("mine.png").write_text("mine")
    Path("alias.png").symlink_to("mine.png")
    for out in ("mine.png", "./alias.png"):
        assert main([*command.split(), flag, "mine.png", "--out", out]) == 2
        assert "is an input" in capsys.readouterr().err
    assert Path("mine.png").read_text() == "mine"


@pytest.mark.parametrize(
    ("name", "start"),
    [("a.csv", b"weight,"), ("a.PNG", b"\x89PNG"), ("a.npz", b"PK"), ("beta0.5", b"PK")],
)
def test_a_files_content_matches_its_ending(name, start):
    assert main([*SAMPLE, "--out", name]) == 0
    assert Path(name).read_bytes().startswith(start)


@pytest.mark.parametrize("name", ["new/", "notes/", "notes/.", "", "a.h5", "none/a.npz"])
def test_a_folder_or_an_unknown_ending_is_refused_before_the_work(name, monkeypatch):
    Path("notes").write_text("mine")
    run = tftf.load_problem("toy").sample(None)
    monkeypatch.setattr("tftf.sampler.plan.draw_noise", None)
    assert main([*SAMPLE, "--out", name]) == 2
    for write in (run.save, partial(tftf.export_run, run)):
        with pytest.raises(tftf.TFTFError):
            write(name)
    assert [each.read_text() for each in Path().iterdir()] == ["mine"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "name"),
    [(" ".join([*SAMPLE, "--out", "a.npz"]), "a.npz"),
     *((f"export run.npz --out a.{kind}", f"a.{kind}") for kind in FORMATS if kind != "gif"),
     ("sweep toy --vary particles 4 64 --runs 2 --out a.csv", "a.csv"),
     ("sweep toy --vary particles 64 --runs 2 --out a.svg", "a.svg"),
     ("reproduce nodes --quick --runs 1 --out .", "nodes-quick.csv"),
     ("train mnist opening --out .", "mnist-opening.json")],
)  # fmt: skip
def test_only_our_own_unprotected_file_is_replaced_unasked(words, name, capsys):
    assert main([*SAMPLE, "--out", "run.npz"]) == 0
    with (path := Path(name)).open("wb") as file:
        np.savez(file, samples=np.arange(3))
    theirs = path.read_bytes()
    assert main(words.split()) == 2
    assert (path.read_bytes(), "--force" in capsys.readouterr().err) == (theirs, True)
    assert [main([*words.split(), *more]) for more in (["--force"], [])] == [0, 0]
    path.chmod(0o444)
    assert main(words.split()) == 2
    assert "write-protected" in capsys.readouterr().err


@pytest.mark.parametrize("kind", ["py", "svg", "html"])
@pytest.mark.parametrize(
    "edit", [lambda text: text.replace("e", "E", 1), lambda text: text + "1\n"]
)
def test_an_export_that_was_edited_is_its_owners(kind, edit, toy):
    tftf.export_run(run := toy.sample(None), path := Path(f"a.{kind}"))
    path.write_bytes(edited := edit(path.read_bytes().decode()).encode())
    with pytest.raises(tftf.TFTFError, match="edited"):
        tftf.export_run(run, path)
    assert path.read_bytes() == edited
    tftf.export_run(run, path, force=True)
    assert path.read_bytes() != edited


def test_a_run_file_or_a_table_with_an_addition_is_its_owners(toy):
    (run := toy.sample(None)).save("a.npz")
    np.savez("a.npz", **np.load("a.npz"), mine=np.arange(9))
    tftf.export_run(run, "a.csv")
    with Path("a.csv").open("a") as file:
        file.write("# my note\n")
    for name in ("a.npz", "a.csv"):
        with pytest.raises(tftf.TFTFError, match="edited"):
            tftf.export_run(run, name)


def test_a_marked_file_is_sound_in_its_format(toy):
    run = toy.sample(None, toy.settings(particles=8, steps=4), record=2)
    for kind in ("png", "gif", "zip", "svg"):
        tftf.export_run(run, f"a.{kind}", panel=None if kind == "zip" else "weights")
        assert is_ours(Path(f"a.{kind}"))
    with Image.open("a.png") as picture:
        picture.verify()  # every chunk's checksum
    with Image.open("a.gif") as film:
        assert sum(1 for _ in ImageSequence.Iterator(film)) > 1
    with zipfile.ZipFile("a.zip") as archive:
        assert archive.testzip() is None
        assert archive.comment.startswith(b"written by tftf")
    assert ElementTree.parse("a.svg").getroot().tag.endswith("svg")


@pytest.mark.slow
def test_the_standard_output_gets_the_file_alone():
    done = subprocess.run(
        [sys.executable, "-m", "tftf", *SAMPLE, "--out", "-"], capture_output=True
    )
    assert len(read_run(done.stdout).weights) == 16
    assert done.stdout.startswith(b"PK")
    assert b"ESS" in done.stderr
    assert not [*Path().iterdir()]


@pytest.mark.parametrize(
    ("words", "name"), [("sample toy", "a.npz"), ("sweep toy --vary beta 1 --runs 2", "a.png")]
)
def test_work_whose_place_was_taken_meanwhile_is_kept_elsewhere(words, name, monkeypatch, capsys):
    def meanwhile(*given):
        Path(name).write_text("mine")
        return draw_noise(*given)

    monkeypatch.setattr("tftf.sampler.plan.draw_noise", meanwhile)
    monkeypatch.setattr(tempfile, "tempdir", str(Path.cwd()))
    assert main([*words.split(), "--out", name]) == 2
    (kept,), said = Path.cwd().glob("tftf-*/rescued.*"), capsys.readouterr()
    assert (Path(name).read_text(), is_ours(kept)) == ("mine", True)
    assert f"kept in {kept}" in said.err
    assert "log p(y)" in said.out


@posix
def test_a_link_and_a_pipe_are_written_through():
    Path("link.npz").symlink_to("real.npz")
    os.mkfifo("pipe")
    with ThreadPoolExecutor() as pool:
        piped = pool.submit(Path("pipe").read_bytes)
        assert [main([*SAMPLE, "--out", name]) for name in ("link.npz", "pipe")] == [0, 0]
    assert (Path("link.npz").is_symlink(), Path("pipe").is_fifo()) == (True, True)
    assert read_run(piped.result()).samples.equal(tftf.load_run("real.npz").samples)


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_signals_during_a_sweep_and_its_figure_leave_the_finished_runs(name, monkeypatch, capsys):
    def cut_short(*given):
        yield next(repeats(*given))
        signal.raise_signal(number)

    def disturbed(*given, **more):
        signal.raise_signal(number)
        return render_sweep(*given, **more)

    number = getattr(signal, name)
    monkeypatch.setattr("tftf.views.sweeps.study.repeats", cut_short)
    monkeypatch.setattr("tftf.views.export.sweep.render_sweep", disturbed)
    with pytest.raises(SystemExit, match=str(128 + number)):
        sys.exit(main(["sweep", "toy", "--vary", "beta", "1", "--out", "a.png"]))
    assert [is_ours(each) for each in Path().iterdir()] == [True]
    assert "log p(y)" in capsys.readouterr().out


@pytest.mark.parametrize(
    "words",
    ["sample toy --out {}/a.npz", "site {}", "site out --lessons {}", "export {} --out a.png",
     "sample mnist --observed {}", "reproduce toy --out {}", "upload site a/b --folder {}"],
)  # fmt: skip
def test_a_name_of_300_characters_gets_one_line(words, capsys):
    assert main(words.format("x" * 300).split()) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1


def test_memory_that_runs_out_gets_one_line(monkeypatch, capsys):
    monkeypatch.setattr("tftf.sampler.plan.draw_noise", lambda *_: bytearray(2**62))
    assert main(SAMPLE) == 2
    assert "memory has run out" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "content", "cause"),
    [
        ("sample mnist --flow a.safetensors", POINTER, "git lfs pull"),
        ("sample mnist --flow a.pth", POINTER, "git lfs pull"),
        ("sample mnist --flow a.pth", b"<!DOCTYPE html>", "is a web page"),
        ("export --out b.png a.npz", POINTER, "git lfs pull"),
        ("export --out b.png a.npz", b"", "is empty"),
        ("sample mnist --observed a.jpg", b"\0\0\0\x18ftypheic" + bytes(40), "HEIC"),
        ("sample mnist --observed a.avif", b"\0\0\0\x1cftypavif" + bytes(40), "AVIF"),
    ],
)
def test_a_file_that_stands_in_anothers_place_is_named(words, content, cause, capsys):
    Path(words.split()[-1]).write_bytes(content)
    assert main(words.split()) == 2
    assert cause in capsys.readouterr().err


def test_a_run_file_in_a_mails_zip_is_named():
    with zipfile.ZipFile("mail.zip", "w") as archive:
        archive.writestr("attachments/run.npz", "")
    with pytest.raises(tftf.TFTFError, match=r"holds 'attachments/run.npz'. Unpack it"):
        tftf.load_run("mail.zip")
