"""Tables, saved fits and reports at addresses."""

import base64
import hashlib
import io
import json
import re
import socket
import sys
import zlib
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from sklearn.datasets import load_iris

from classmaps import ClassMap, InputError
from classmaps._commands import arguments
from classmaps._core.paths import public
from classmaps._remote import storage
from classmaps._remote.places import localised
from classmaps._remote.storage import Storage
from classmaps.flows._serving import schedules
from classmaps.tasks._cache import Cache
from classmaps.tasks._mirror import Mirror

X, Y = load_iris(return_X_y=True)
TABLE = pl.DataFrame(X, schema=list("abcd")).with_columns(label=Y)
CSV = TABLE.write_csv().encode()
QUICK = ["--label", "label", "--classifier", "lda", "--no-review"]

pytestmark = pytest.mark.usefixtures("no_figures")


def as_bytes(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def data_of(page):
    packed = re.search(rb'id="packed-data">([^<]*)', page)[1]
    return zlib.decompress(base64.b64decode(packed), wbits=47)  # with any header


def assert_whole(files):
    listed = json.loads(files["manifest.json"])["files"]
    assert {name: hashlib.sha256(files[name]).hexdigest() for name in listed} == listed
    return set(files) - {*listed, "manifest.json"}


@pytest.fixture
def run(cli, memory):
    """`analyze --direct` from and to memory://."""
    memory.put("t.csv", CSV)

    def analyze(*words, table="t.csv", status=0):
        places = [memory / table, "--out", memory / "out"]
        return cli("analyze", *places, *QUICK, "--direct", *words, status=status)

    return analyze


def test_s3_gives_the_scores_of_local_files(cli, s3, tmp_path):
    s3.put("t.csv", CSV)
    s3.put("x.npy", as_bytes(lambda file: np.save(file, X)))
    s3.put("out/", b"")  # as a console marks a folder
    features = ["--features", s3 / "x.npy", "--direct"]
    said = cli("analyze", s3 / "t.csv", *QUICK, *features, "--out", s3 / "out")
    assert f"Report: {s3 / 'out/report.html'}" in said.out and "150 objects" in said.out
    cli("score", s3 / "out", s3 / "t.csv", *features, "--out", s3 / "new/")
    assert not assert_whole(s3.files("new"))
    assert not list(tmp_path.iterdir())

    Path("t.csv").write_bytes(CSV)
    np.save("x.npy", X)
    features = ["--features", "x.npy", "--direct"]
    cli("analyze", "t.csv", *QUICK, *features, "--out", f"file://{tmp_path}/out")
    cli("score", "out", "t.csv", *features, "--out", "new")
    for name in ("out/scores.parquet", "out/model/model.json", "new/scores.parquet"):
        assert s3.get(name) == Path(name).read_bytes()


def test_a_folder_of_parts_and_decisions(run, memory):
    for (label,), part in TABLE.partition_by("label", as_dict=True, include_key=False).items():
        memory.put(f"parts/label={label}/0.parquet", as_bytes(part.write_parquet))
    memory.put("parts/_temporary/0.parquet", b"half")
    memory.put("d.csv", b"row,decision,new_label\n3,relabel,2\n")
    run("--corrections", memory / "d.csv", table="parts")
    corrected = pl.read_parquet(memory.get("out/corrected.parquet"))
    assert corrected.height == 150
    assert (corrected["label"].cast(int) == 2).sum() == 51
    assert (memory / "d.csv").encode() in data_of(memory.get("out/report.html"))
    assert "is an input" in run(table="out/corrected.parquet", status=2).err
    run(table="parts")
    assert not assert_whole(memory.files("out"))  # the outdated corrected table is gone


def test_correct_finds_the_table_and_adds_to_the_report(run, cli, memory):
    run()
    before = memory.files("out")
    memory.put("d.csv", b"row,decision,new_label\n3,relabel,2\n")
    said = cli("correct", memory / "out/report.html", memory / "d.csv")
    assert f"Written: {memory / 'out/corrected.csv'}" in said.out
    after = memory.files("out")
    assert not assert_whole(after)
    assert (pl.read_csv(after["corrected.csv"])["label"] == 2).sum() == 51
    assert [name for name in before if after[name] != before[name]] == ["manifest.json"]

    memory.put("t.csv", CSV + b"1,1,1,1,0\n")
    said = cli("correct", memory / "out", memory / "d.csv", status=2)
    assert f"{memory / 't.csv'} is not as it was" in said.err


def test_the_library_saves_loads_and_reports(s3, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fit = ClassMap("lda", review=False).fit(X, Y)
    fit.save(s3 / "fit")
    assert_frame_equal(ClassMap.load(Path(s3 / "fit")).score_objects(X, Y), fit.score_objects(X, Y))
    assert fit.report(s3 / "page") == s3 / "page/report.html"
    with pytest.raises(InputError, match=f"{s3 / 'page'} holds no saved fit"):
        ClassMap.load(s3 / "page")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["review.csv", "manifest.json", "model/model.json"])
def test_what_we_did_not_write_is_not_replaced(name, run, memory):
    memory.put(f"out/{name}", b'{"mine": 1}')
    said = run(status=2).err
    assert memory / "out" in said
    assert memory.files("out") == {name: b'{"mine": 1}'}


def test_an_edited_file_is_kept_and_the_users_files_stay(run, memory):
    run()
    memory.put("out/notes.txt", b"notes")
    memory.put("out/review.csv", b"edited")
    run("--cutoff", "0.9")
    files = memory.files("out")
    assert sorted(files[name] for name in assert_whole(files)) == [b"edited", b"notes"]


def test_a_file_edited_during_the_run_is_kept(run, memory, monkeypatch):
    run()

    def edit_and_draw_nothing(*_):
        memory.put("out/review.csv", b"edited")
        return iter(())

    monkeypatch.setattr("classmaps._report.exhibits.standard", edit_and_draw_nothing)
    run("--cutoff", "0.9")
    files = memory.files("out")
    assert [files[name] for name in assert_whole(files)] == [b"edited"]


@pytest.mark.parametrize("is_first", [True, False])
def test_the_next_run_finishes_killed_uploads(is_first, run, memory, monkeypatch):
    if not is_first:
        run()
    before = memory.files("out").get("manifest.json")
    upload = Storage.upload
    for cutoff, fatal in (("0.8", "manifest.json"), ("0.85", "report.html")):

        def dying(self, source, name, fatal=fatal):
            if name == fatal:
                raise KeyboardInterrupt
            upload(self, source, name)

        with monkeypatch.context() as patch:
            patch.setattr(Storage, "upload", dying)
            run("--cutoff", cutoff, status=1)
        assert memory.files("out").get("manifest.json") == before
    run("--cutoff", "0.9")
    assert not assert_whole(memory.files("out"))


def test_only_a_changed_part_is_downloaded_again(s3, s3_server, tmp_path, cli):
    def downloads():
        s3_server.requests.clear()
        with localised(Mirror(Cache.of(tmp_path))) as places:
            contents = sorted(part.read_bytes() for part in places.file(s3 / "t").iterdir())
        paths = [path for method, path in s3_server.requests if method == "GET"]
        return contents, [Path(path).name for path in paths if path.endswith(".parquet")]

    s3.put("t/0.parquet", b"a")
    s3.put("t/1.parquet", b"b")
    assert downloads() == ([b"a", b"b"], ["0.parquet", "1.parquet"])
    assert downloads() == ([b"a", b"b"], [])
    s3.put("t/1.parquet", b"c")
    assert downloads() == ([b"a", b"c"], ["1.parquet"])
    assert "Removed 3 artifacts" in cli("cache", "prune", "--max-size", "0").out


def test_a_file_that_changes_while_it_is_read_is_not_kept(memory, tmp_path, monkeypatch):
    memory.put("t.csv", b"old")
    download = Storage.download

    def overtaken(self, name, target):
        memory.put("t.csv", b"new")
        download(self, name, target)

    monkeypatch.setattr(Storage, "download", overtaken)
    cache = Cache.of(tmp_path)
    with pytest.raises(InputError, match="changed while"), localised(Mirror(cache)) as places:
        places.file(memory / "t.csv")
    assert not cache.entries()


@pytest.mark.parametrize(
    ("address", "shown"),
    [
        ("sftp://me:secret@host/t.csv", "sftp://host/t.csv"),
        ("s3://me:sec/r+et@bucket/t.csv", "s3://bucket/t.csv"),
        ("ftp://me:se@cret@host:21/t.csv", "ftp://host:21/t.csv"),
        ("ftp://me:sec?ret@host:21/t.csv", "ftp://host:21/t.csv"),
        ("https://secret@host/t.csv?mail=a@b&sig=secret", "https://host/t.csv"),
        (Path("https://me:secret@host/t.csv?sig=a/secret"), "https:/host/t.csv"),
        ("https://host:8080/a@b.csv", "https://host:8080/a@b.csv"),
        ("abfs://container@account/t.csv", "abfs://container@account/t.csv"),
        ("s3://bucket/t.csv?versionId=3a.b", "s3://bucket/t.csv?versionId=3a.b"),
        ("data/me:you@home?.csv", "data/me:you@home?.csv"),
    ],
)
def test_an_address_is_shown_without_credentials(address, shown):
    assert public(address) == shown


def test_a_flow_keeps_a_signed_address_to_itself(server, cli, s3, s3_server, tmp_path, caplog):
    s3.put("signed.csv", CSV)
    s3.fs.chmod(s3 / "signed.csv", "public-read")
    plain = f"{s3_server.url}/{s3.name}/signed.csv"
    signed = plain.replace("://", "://me:hunter2@") + "?Signature=hunter2%2F"
    said = cli("analyze", signed, *QUICK, "--out", s3 / "signed")
    files = s3.files("signed")
    files["the page's data"] = data_of(files["report.html"])
    assert plain.encode() in files["the page's data"]

    named = {"flow_runs": {"name": {"any_": ["analyze signed.csv"]}}}
    (flow_run,) = server.post("/flow_runs/filter", json=named).json()
    assert flow_run["parameters"]["table"] == plain
    artifacts = server.post("/artifacts/filter", json=named).text
    assert s3 / "signed/report.html" in artifacts
    local = [path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()]
    texts = [said.out, said.err, caplog.text, json.dumps(flow_run), artifacts]
    assert not any(b"hunter2" in each for each in [*files.values(), *local, str(texts).encode()])

    s3_server.requests.clear()
    said = cli("analyze", signed, *QUICK, "--out", s3 / "signed")
    count, cached = said.out.partition(" of them cached")[0].split()[-3::2]
    assert count == cached
    assert ("GET", f"/{s3.name}/signed.csv") not in s3_server.requests
    assert "PUT" not in dict(s3_server.requests)


def test_watch_takes_a_fit_at_an_address(server, run, cli, memory):
    run()
    Path("inbox").mkdir()
    Path("inbox/t.csv").write_bytes(CSV)
    assert "1 new or changed tables scored" in cli("watch", memory / "out", "inbox").out
    assert "0 new or changed tables scored" in cli("watch", memory / "out", "inbox").out


def test_a_schedule_keeps_addresses_and_refuses_credentials(tmp_path):
    def scheduled(command):
        flags = arguments.parser().parse_args(["serve", "--schedule", command, "--interval", "1h"])
        return schedules.collect(flags, tmp_path)[0][0].parameters

    parameters = scheduled("score s3://b/fit s3://b/t.csv --out s3://b/out")
    assert [parameters[name] for name in ("model", "table", "out")] == [
        "s3://b/fit",
        "s3://b/t.csv",
        "s3://b/out",
    ]
    with pytest.raises(InputError, match="has a login or a query") as refusal:
        scheduled("score fit sftp://me:hunter2@127.0.0.1/t.csv")
    assert "hunter2" not in str(refusal.value)


@pytest.fixture
def refused(cli, tmp_path):
    def message(*words, status=2):
        said = cli("analyze", *words, *QUICK, status=status).err
        assert said.count("\n") == 1 and "hunter2" not in said
        assert not list(tmp_path.iterdir())
        return said

    return message


def test_bad_addresses(refused, s3, s3_server):
    s3.put("t.csv", CSV)
    table = s3 / "t.csv"
    assert "t.cvs does not exist" in refused(s3 / "t.cvs")
    assert "The bucket of s3://absent/t.csv does not" in refused("s3://absent/t.csv")
    assert "The bucket of s3://absent/out does not" in refused(table, "--out", "s3://absent/out")
    assert "is a file, where a folder" in refused(table, "--out", table, "--direct")
    assert "without Parquet parts" in refused(s3 / "", "--direct")
    assert "does not take" in refused("s3://me:hunter2@bucket/t.csv")
    assert "no kind of address" in refused("s4://me:hunter2@bucket/t.csv")
    assert "chain of addresses" in refused("simplecache::s3://me:hunter2@bucket/t.csv")
    assert "unrecognized arguments" in refused(table, "s3://me:hunter2@bucket/t.csv")
    assert "does not exist" in refused(f"{s3_server.url}/{s3.name}/t.cvs?sig=hunter2")
    assert "was refused" in refused(f"{s3_server.url}/{s3.name}/t.csv?sig=hunter2")


@pytest.mark.parametrize(
    ("scheme", "driver", "package"), [("s3", "s3fs", "classmaps[s3]"), ("gs", "gcsfs", "gcsfs")]
)
def test_a_missing_driver(scheme, driver, package, refused, monkeypatch):
    monkeypatch.setitem(sys.modules, driver, None)
    monkeypatch.delitem(sys.modules["fsspec.registry"]._registry, scheme, raising=False)
    assert f"pip install '{package}'" in refused(f"{scheme}://bucket/t.csv")


def test_missing_credentials(refused, monkeypatch):
    """The endpoint is still on loopback, and the search for a metadata service is still off."""
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "")
    assert "No credentials were found" in refused("s3://bucket/t.csv")


@pytest.mark.parametrize("is_silent", [False, True])
def test_an_endpoint_that_refuses_or_is_silent(is_silent, refused, monkeypatch):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if is_silent:
            ours.listen()
            monkeypatch.setattr(storage, "PATIENCE", 0.5)
        endpoint = f"http://127.0.0.1:{ours.getsockname()[1]}"
        monkeypatch.setenv("AWS_ENDPOINT_URL", endpoint)
        assert "cannot be reached" in refused("s3://bucket/t.csv", status=1)
        assert "cannot be reached" in refused(f"{endpoint}/t.csv?sig=hunter2", status=1)
