"""What a run says of the report that it replaces reaches its artifact and its log."""

import polars as pl
from helpers import blobs, log_of, table_of

from classmaps import flows


def test_a_run_says_what_changed_and_what_it_replaces(server, no_figures, tmp_path):
    def run(name, table, **more):
        """Gives the lines of the artifact and of the log."""
        table.write_csv(tmp_path / name)
        asked = {"method": {"classifier": "lda", "folds": 3}, "out": tmp_path / "out"}
        state = flows.analyze(
            tmp_path / name, "label", **asked, **more, workspace=tmp_path, return_state=True
        )
        run_id = state.state_details.flow_run_id
        log = "\n".join(each["message"] for each in log_of(server, run_id))
        of_run = {"flow_run_id": {"any_": [str(run_id)]}}
        (artifact,) = server.post("/artifacts/filter", json={"artifacts": of_run}).json()
        lines = artifact["data"].replace("\\", "").splitlines()
        return [line for line in lines if line.startswith("- ")], log

    table = table_of(*blobs(150))
    run("week.csv", table[:120], compare=["qda"])
    lines, log = run("week.csv", table)
    assert "remove the saved fits lda/model, qda/model" in lines[0] and "`out`" in lines[0]
    assert "30 rows added" in lines[1] and "30 rows added" in log
    assert log.count("remove the saved fits") == 1

    lines, log = run("week.csv", table)
    assert "Nothing has changed" in lines[0] and log.count("Nothing has changed") == 1
    assert "rows added" not in "\n".join([*lines, log])

    x, y = blobs(seed=5)
    lines, log = run("other.csv", pl.DataFrame(x, list("abcd")).with_columns(label=y))
    assert "report of another table" in lines[0] and "report of another table" in log
