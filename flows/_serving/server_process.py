"""Prefect's server, as a child that cannot outlive its parent.

It imports while the parent does, starts when it reads a line, and stops when that pipe closes.
"""

import gc
import os
import sys
import threading
from pathlib import Path
from typing import Any

from classmaps.flows._serving.guard import Guard


def main(port: int, temporary: bool, workspace: str) -> None:
    to_parent = os.dup(1)
    os.dup2(2, 1)  # whatever else is printed goes to the log
    gc.disable()  # importing makes millions of objects and no garbage
    import uvicorn
    from filelock import FileLock
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    if not sys.stdin.readline():
        return
    settings = get_current_settings()
    home, api = settings.home, settings.server.api
    home.mkdir(parents=True, exist_ok=True)
    trusted = (
        []
        if temporary
        else [settings.server.ui.api_url or "", *api.cors_allowed_origins.split(",")]
    )
    app: Any = create_app(ephemeral=temporary, final=True)
    if workspace:
        from classmaps.flows._serving.reports import WithReports

        app = WithReports(app, Path(workspace))
    app = Guard(app, trusted)
    server = uvicorn.Server(
        uvicorn.Config(app, port=port, log_level="error", timeout_graceful_shutdown=2)
    )
    serving = threading.Thread(target=server.run, daemon=True)
    # Two servers must not migrate one database at once.
    with FileLock(home / "classmaps-start.lock"):
        serving.start()
        while serving.is_alive() and not server.started:
            serving.join(0.02)
    if server.started:
        gc.freeze()
        gc.enable()
        os.write(to_parent, b"ready\n")
        sys.stdin.read()
        server.should_exit = True
        serving.join(10)
    os._exit(not server.started)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2] == "temporary", sys.argv[3])
