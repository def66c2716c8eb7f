"""What differs between fsspec's drivers, and folders at an address that are more than parts."""

import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import deltalake
import pytest
from fsspec.implementations.memory import MemoryFileSystem
from helpers import blobs, table_of

from classmaps import InputError
from classmaps._errors import StorageError
from classmaps._remote import storage
from classmaps._remote.places import localised
from classmaps._remote.storage import Storage

TABLE = table_of(*blobs())
CSV = TABLE.write_csv().encode()
PIECES = 6


@pytest.fixture
def web():
    """It answers any request with the table, as a server or as a proxy."""

    class Handler(BaseHTTPRequestHandler):
        def do_HEAD(self):
            server.asked.append(self.path)
            self.send_response(server.status)
            self.send_header("Content-Length", str(len(CSV)))
            self.end_headers()

        def do_GET(self):
            self.do_HEAD()
            size = len(CSV) // PIECES + 1
            for start in range(0, len(CSV), size):
                time.sleep(server.pause)
                self.wfile.write(CSV[start : start + size])

        def do_CONNECT(self):
            server.asked.append(self.path)
            self.send_error(407)

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.asked, server.status, server.pause = [], 200, 0
    server.url = f"http://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield server
    server.shutdown()


def fetched(address):
    with localised() as places:
        return places.file(address).read_bytes()


def test_a_web_address_goes_through_the_proxy(web, monkeypatch):
    monkeypatch.setenv("ALL_PROXY", web.url.replace("//", "//user:secret@"))
    assert fetched("http://tables.invalid/t.csv") == CSV
    assert set(web.asked) == {"http://tables.invalid/t.csv"}
    with pytest.raises(StorageError, match="The proxy did not pass on") as refused:
        fetched("https://tables.invalid/t.csv")
    assert web.asked[-1] == "tables.invalid:443" and "secret" not in str(refused.value)
    assert fetched(f"{web.url}/own.csv") == CSV
    assert web.asked[-1] == "/own.csv"


def test_only_silence_ends_a_download(web, monkeypatch):
    import aiohttp

    monkeypatch.setattr("aiohttp.client.DEFAULT_TIMEOUT", aiohttp.ClientTimeout(total=0.1))
    web.pause = 0.1
    assert fetched(f"{web.url}/t.csv") == CSV
    monkeypatch.setattr(storage, "SILENCE", 0.02)
    with pytest.raises(StorageError, match="stopped answering"):
        fetched(f"{web.url}/t.csv")


class HttpResponseError(Exception):
    status_code = 403  # as Azure's client has it


@pytest.fixture
def refusing(monkeypatch):
    """Makes a driver raise an error for the paths that are given."""

    def register(scheme, error, paths):
        class Driver(MemoryFileSystem):
            protocol = scheme

            @classmethod
            def _strip_protocol(cls, path):
                return path.removeprefix(f"{scheme}://")

            def info(self, path, **_):
                raise error if path in paths else FileNotFoundError(path)

        monkeypatch.setitem(sys.modules["fsspec.registry"]._registry, scheme, Driver)

    return register


def test_a_token_for_one_container_may_write_a_new_folder(refusing):
    refusing("az", HttpResponseError(), ["container"])
    assert not Storage("az://container/new").exists


@pytest.mark.parametrize(
    ("scheme", "error"), [("az", HttpResponseError()), ("gs", OSError("Forbidden: b/t.csv\nNo."))]
)
def test_a_403_is_a_refusal_of_access(refusing, scheme, error):
    refusing(scheme, error, ["b/t.csv"])
    with pytest.raises(InputError, match=r"was refused. Check that the credentials"):
        Storage(f"{scheme}://b/t.csv")


def test_a_scheme_that_only_its_driver_registers(monkeypatch):
    monkeypatch.setattr("fsspec.available_protocols", lambda: ["abfs"])
    with pytest.raises(InputError, match="pip install 'adlfs'"):
        Storage("abfss://container@account/t.csv")


def test_a_delta_table_at_an_address(memory, analyze, tmp_path):
    deltalake.write_deltalake(tmp_path / "t", TABLE.to_arrow(), partition_by=["label"])
    deltalake.write_deltalake(tmp_path / "t", TABLE[:90].to_arrow(), mode="overwrite")
    memory.fs.put(str(tmp_path / "t"), memory / "lake/t", recursive=True)
    assert analyze(memory / "lake/t", "--classifier", "lda")[0].height == 90
    with localised() as places:
        assert len(list(places.file(memory / "lake/t").glob("label=*/*"))) == 3
    assert f"{memory / 'lake/t'} is a table in the Delta" in analyze(memory / "lake", status=2)


@pytest.mark.parametrize(
    ("name", "mark"), [("Iceberg", "metadata/v1.metadata.json"), ("Hudi", ".hoodie/a.commit")]
)
def test_parts_without_an_ending_and_other_lakes(memory, analyze, tmp_path, name, mark):
    TABLE.write_parquet(tmp_path / "part")
    memory.put("t/data/000000_0", (tmp_path / "part").read_bytes())
    assert analyze(memory / "t", "--classifier", "lda")[0].height == 120
    memory.put(f"t/{mark}", b"{}")
    assert f"{memory / 't'} is a table in the {name}" in analyze(memory / "t", status=2)
