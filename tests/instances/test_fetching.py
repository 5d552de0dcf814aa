"""Downloads are tested against a server of our own, on loopback."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import wdnbench as wb
from support.commands import run
from support.files import BASE, saved
from wdnbench.instances import library, published_fronts

CONTENT = BASE.encode()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        self.send_response(self.server.status)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write(self.server.body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.status, server.body, server.requests = 200, CONTENT, 0
        rules = f"""
            [limits]
            min_pressure = 20
            [network_file]
            sha256 = "{hashlib.sha256(CONTENT).hexdigest()}"
            junctions = 5
            pipes = 6
            url = "http://127.0.0.1:{server.server_port}/lane.inp"
            path = "network-lane/lane.inp"
        """
        monkeypatch.setitem(
            library.entries(), "lane", library.Entry("lane", "test", saved(tmp_path, rules, "lane.toml"))
        )
        monkeypatch.setenv("WDNBENCH_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def _cached(folder):
    return [path.name for path in (folder / "cache").rglob("*") if path.is_file()]


def test_a_file_is_downloaded_once_and_only_when_asked_for(server, tmp_path):
    with pytest.raises(wb.InputError, match=r"instances fetch lane.*save http://127.0.0.1.* as .*lane\.inp"):
        wb.load("lane")
    assert [run("instances", "fetch", "lane").status for _ in range(2)] == [0, 0]
    assert server.requests == 1 and _cached(tmp_path) == ["lane.inp"]
    assert wb.check(wb.load("lane")).verdict == "feasible"


@pytest.mark.parametrize(
    ("status", "body", "cause"),
    [(200, CONTENT[:100], "cut off"), (200, CONTENT[::-1], "checksum"), (404, CONTENT, "failed")],
)
def test_a_bad_reply_leaves_nothing_and_says_which_file_to_put_where(status, body, cause, server, tmp_path):
    server.status, server.body = status, body
    result = run("instances", "fetch", "lane")
    assert result.status == 2 and cause in result.err and "network-lane/lane.inp" in result.err
    assert _cached(tmp_path) == []


def test_the_data_folder_comes_first_and_a_changed_file_in_it_is_refused(server, tmp_path, monkeypatch):
    monkeypatch.setenv("WDNBENCH_DATA", str(tmp_path))
    (tmp_path / "network-lane").mkdir()
    path = saved(tmp_path / "network-lane", CONTENT, "lane.inp")
    assert str(path) in run("instances", "fetch", "lane").out and server.requests == 0
    path.write_bytes(CONTENT.replace(b"72.0", b"99.0"))
    with pytest.raises(wb.InputError, match="SHA-256"):
        wb.load("lane")


def test_a_published_front_is_fetched_with_its_instance(server, tmp_path, monkeypatch):
    sources = library.front_sources()
    front = library.PublishedFront("LAN", 1, hashlib.sha256(CONTENT).hexdigest())
    ours = library.FrontSources(
        sources.family, "", f"http://127.0.0.1:{server.server_port}/", {"lane": front}
    )
    monkeypatch.setattr(published_fronts, "front_sources", lambda: ours)
    assert run("instances", "fetch", "lane").status == 0
    assert sorted(_cached(tmp_path)) == ["LAN.reference", "lane.inp"]
