import functools
import http.server
import shutil
import threading

import pytest

from postproc.cli import main
from postproc.reading.cocopp_access import cocopp
from tests.postproc.folders import solved_after, write_folder
from tests.support import contents


@pytest.fixture
def served(tmp_path, monkeypatch):
    """An archive that cocopp made, on loopback, and the command that looks a name up in it."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    ours = write_folder(tmp_path / "ours", solved_after(*range(100, 115)))
    theirs = write_folder(tmp_path / "theirs", solved_after(*range(1000, 1015)))
    for name in ("2031/SLOW_doe", "2031/SLOWER_doe", "2032/LATE_doe"):
        shutil.make_archive(tmp_path / "served" / name, "zip", theirs)
    cocopp().archiving.create(str(tmp_path / "served"))
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path / "served")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        yield lambda name: main(["compare", str(ours), "--archive", url, "--published", name])
        server.shutdown()


@pytest.mark.filterwarnings("ignore")
def test_names_and_patterns(served, capsys):
    assert list(map(served, ("bbob/2031/SLOW_doe", "SLOW", "absent"))) == [0, 2, 2]
    out, err = capsys.readouterr()
    assert "mine is better than SLOW_doe" in out
    assert "several entries" in err and "no entry 'absent'" in err
    assert served("2031/*") == 0
    out = capsys.readouterr().out
    assert out.count("Verdict:") == 2 and "LATE" not in out


@pytest.mark.filterwarnings("ignore")
def test_a_broken_download_is_not_kept(served, tmp_path, capsys):
    entry = tmp_path / "served" / "2032" / "LATE_doe.zip"
    whole = entry.read_bytes()
    entry.write_bytes(whole[:200])
    assert served("LATE") == 2 and "broken" in capsys.readouterr().err
    assert not any("LATE" in name for name in contents(tmp_path / "cache"))
    entry.write_bytes(whole)
    assert served("LATE") == 0


def test_offline_says_in_one_line_what_is_available(tmp_path, capsys):
    assert main(["compare", str(write_folder(tmp_path)), "--published", "2020/SLSQP"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "needs the COCO archive" in line and "best2009" in line and "BIPOP-CMA-ES" in line
