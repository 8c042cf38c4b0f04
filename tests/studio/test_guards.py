"""Only the studio's own page may use it, and only on the files that it was given."""

import http.client
import socket

import pytest

from lutgen import bake, load_recipe
from lutgen.studio.files import UPLOAD_LIMIT
from tests.support import recipe_table

CUBE = "LUT_1D_SIZE 2\n0 0 0\n0.5 0.5 0.5\n"
SIDES = 'format = 1\n[source]\nspace = "rec709"\n[target]\nspace = "rec709"\n'
CONFIG = "ocio_profile_version: 2\n"


def test_it_takes_the_token_the_host_and_the_origin(page, start):
    client, url = page.client, page.client.base_url
    assert url.host == "127.0.0.1" and start().session.token != page.session.token
    home = client.get("")
    assert home.status_code == 200 and "default-src 'none'" in home.headers["content-security-policy"]
    assert "unsafe" not in home.headers["content-security-policy"]
    for path in ("/", "/main.js", "/ask/start", f"/{page.session.token[:-1]}/", f"/{page.session.token}x/"):
        assert client.get(url.copy_with(path=path)).status_code == 403
    elsewhere = f"studio.example:{url.port}"
    for headers in (
        {"Host": elsewhere, "Origin": f"http://{elsewhere}"},
        {"Origin": f"http://{elsewhere}"},
        {"Origin": f"http://127.0.0.1:{url.port + 1}"},
        {"Origin": "null"},
    ):
        assert client.post("ask/start", json={}, headers=headers).status_code == 403
        assert client.get("", headers=headers).status_code == 403
    del client.headers["Origin"]
    assert client.post("ask/start", json={}).status_code == 403
    assert [client.get(name).status_code for name in ("viewer.js", "page.py", "..%2Fserver.py")] == [200, 404, 404]


def test_an_upload_over_the_limit_is_refused_before_it_is_read(page):
    url = page.client.base_url
    line = http.client.HTTPConnection(url.host, url.port, timeout=60)
    headers = {"Origin": page.client.headers["Origin"], "Content-Length": str(UPLOAD_LIMIT + 1)}
    line.request("POST", f"{url.path}upload?name=a.exr", headers=headers)
    reply = line.getresponse()
    assert reply.status == 413 and b"4 GiB" in reply.read()
    line.close()
    assert page.client.post("upload?name=a.exr", content=iter([b"of no stated length"])).status_code == 411


def test_a_files_name_cannot_leave_the_studios_folder(page, tmp_path):
    for name in ("../../a.cube", str(tmp_path / "b.cube"), "..\\c.cube", "..", "d.%04d.cube", "e.ccc#1"):
        stored = page.client.post("upload", params={"name": name}, content=CUBE).json()["name"]
        assert (page.session.files.folder / stored).resolve().parent == page.session.files.folder
    assert len(list(page.session.files.folder.iterdir())) == 6 and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "content", "recipe"),
    [
        ("mine.cube", CUBE, SIDES + '[[stage]]\ntype = "lut"\nfile = "{}"'),
        ("mine.cube", CUBE, SIDES + 'transfer = ["inverse:{}"]'),
        ("mine.csv", "x,y,Y\n0.3,0.3,90\n", SIDES + '[[stage]]\ntype = "surface"\nmeasured = "{}"'),
        ("mine.ti3", "CTI3\n", SIDES.removesuffix('"rec709"\n') + '"{}"'),
        ("mine.ocio", CONFIG, SIDES + '[[stage]]\ntype = "ocio"\nsource = "a"\ntarget = "b"\nconfig = "{}"'),
    ],
    ids=["lut", "curve", "rows", "readings", "config"],
)
def test_a_dropped_recipe_cannot_name_a_path(page, tmp_path, name, content, recipe):
    (tmp_path / name).write_text(content)
    for spelling in ((tmp_path / name).as_posix(), "../" * 20 + (tmp_path / name).as_posix()):
        assert "was not given" in page.drop("a.toml", recipe.format(spelling))["error"]


def test_nor_can_a_job_a_record_a_clf_a_config_or_a_playlist(page, tmp_path):
    (mine := tmp_path / "mine.cube").write_text(CUBE)
    stage = {"type": "lut", "file": str(mine)}
    assert "was not given" in page.view(preset=None, look=[{"table": stage, "moved": {}, "off": False}])["error"]
    assert "was not given" in page.ask("picture", job=page.job | {"picture": {"file": str(mine), "frame": 0}})["error"]
    assert "was not given" in page.ask("config", config=str(tmp_path / "config.ocio"))["error"]
    wanted = page.job["destination"] | {"profile": str(tmp_path / "profile.toml")}
    assert "unknown profile" in page.view(destination=wanted)["view"]["destination"]["problem"]

    bake(recipe_table("rec709", "rec709", stage), tmp_path / "baked.cube", size=2, fit=False, verify=False)
    assert page.drop("baked.cube", (tmp_path / "baked.cube").read_bytes())["about"]["recipe"] is None
    reference = f'<Reference path="{mine}" inBitDepth="32f" outBitDepth="32f"/>'
    clf = f'<ProcessList id="a" compCLFversion="3">{reference}</ProcessList>'
    assert "another file" in page.drop("a.clf", clf)["error"]
    assert "--config" in page.drop("config.ocio", CONFIG)["error"]
    page.drop("config.cube", CONFIG)
    disguised = SIDES + '[[stage]]\ntype = "ocio"\nsource = "a"\ntarget = "b"\nconfig = "config.cube"'
    assert "was not given" in page.drop("a.toml", disguised)["error"]
    assert "not a video" in page.drop("a.mov", f"ffconcat version 1.0\nfile {tmp_path / 'clip.mov'}\n")["error"]


def test_the_files_of_a_recipe_in_the_command_count_as_given(start, tmp_path):
    (tmp_path / "mine.cube").write_text(CUBE)
    page = start(load_recipe(recipe_table("rec709", "rec709", {"type": "lut", "file": str(tmp_path / "mine.cube")})))
    assert page.view()["job"]["look"][0]["table"]["file"] == "mine.cube"


def test_bad_arguments_are_refused_before_anything_is_served(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, err = cli("studio", "--no-browser", "--port", taken.getsockname()[1])
    assert status == 2 and "0 picks a free one" in err
    for arguments, words in (("gone.exr", "no such file"), ("a.exr a.toml", "recipe first"), ("--from vlg", "vlog")):
        status, out, err = cli("studio", *arguments.split(), "--no-browser", "--port", 0)
        assert (status, out) == (2, "") and words in err
