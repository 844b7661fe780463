import json
import os
import signal
import subprocess
import sys

import pytest
from PIL import Image
from support import BUILDING, EXAMPLES, run, written

from rescue_planner import read_plan
from rescue_planner.formats.io.files import replacing

COMMAND = [sys.executable, "-m", "rescue_planner"]


@pytest.mark.parametrize("kind", ["rescue", "search", "team_search"])
def test_a_new_user_can_init_check_plan_and_start_from_that(tmp_path, monkeypatch, capsys, kind):
    monkeypatch.chdir(tmp_path)
    assert run("init", kind) == 0 and run("init", kind) == 2
    assert (
        run(
            "plan",
            f"{kind}.yaml",
            "--iterations",
            10,
            "--output",
            "plan.json",
            "--plot",
            "plan.png",
        )
        == 0
    )
    assert run("plan", f"{kind}.yaml", "--iterations", 2, "--start-from", "plan.json") == 0
    assert run("check", f"{kind}.yaml") == run("check", "plan.json") == 0
    assert f"a readable {kind} plan" in capsys.readouterr().out
    assert Image.open("plan.png").width > 1000 and len(read_plan("plan.json").routes) >= 2


def test_check_counts_a_maps_cells(capsys):
    assert run("check", BUILDING.with_name("building.yaml"), "--json") == 0
    assert sum(json.loads(capsys.readouterr().out)["cells"].values()) == 720 * 440


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--method", "psso"], "did you mean 'pso'?"),
        (["--time-limit", "0"], "time_limit must be a positive number"),
        (["--planner", "search"], "there is no `search` section"),
        (["--plot", "plan.doc"], "a picture must end in"),
        (["--output", EXAMPLES / "rescue.yaml"], "would overwrite the input"),
    ],
)
def test_bad_options_exit_with_two(capsys, options, message):
    assert run("plan", EXAMPLES / "rescue.yaml", *options) == 2
    assert message in capsys.readouterr().err


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = written(tmp_path, "old", "plan.json")
    with pytest.raises(KeyboardInterrupt), replacing(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_ctrl_c_writes_the_best_plan_so_far(tmp_path):
    command = [
        *COMMAND,
        "plan",
        EXAMPLES / "team_search.yaml",
        "--time-limit",
        "600",
        "--output",
        tmp_path / "p.json",
    ]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if line.startswith("planning"))
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == 0
    assert read_plan(tmp_path / "p.json").stats.interrupted


@pytest.mark.parametrize("fault", ["ImportError", "AttributeError"])
def test_a_broken_numba_gets_a_one_line_fix(tmp_path, fault):
    written(tmp_path, f"raise {fault}('broken')", "numba.py")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(
        [*COMMAND, "plan", EXAMPLES / "rescue.yaml"],
        env=environment,
        capture_output=True,
        text=True,
    )
    assert (
        done.returncode == 1
        and done.stderr.count("\n") == 1
        and "pip install -U numba" in done.stderr
    )


def test_kernels_are_cached_when_home_cannot_be_written(tmp_path):
    unwritable = written(tmp_path, "a file, in which not even root can make a folder", "home")
    environment = os.environ | {
        "HOME": str(unwritable),
        "XDG_CACHE_HOME": "",
        "NUMBA_CACHE_DIR": "",
        "TMPDIR": str(tmp_path),
    }
    program = "from rescue_planner.solving import arrays, compiled; "
    program += "compiled.on_first_compilation(print); arrays.later(1.0, 2.0); arrays.earlier(1, 2)"
    said = [
        subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)
        for _ in range(2)
    ]
    assert [words.count("compiling") for words in said] == [1, 0]
    assert list(tmp_path.glob("rescue_planner-*/kernels"))
