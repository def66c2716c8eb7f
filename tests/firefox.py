"""Driving a stock Firefox by its own protocol, Marionette. Playwright needs a build of its own."""

import json
import socket
import subprocess

from helpers import eventually


class Firefox:
    def __init__(self, program, folder):
        self.downloads = folder / "downloads"
        self.downloads.mkdir(exist_ok=True)
        profile = folder / "profile"
        profile.mkdir(exist_ok=True)
        settings = {
            "marionette.port": 0,
            "browser.download.folderList": 2,
            "browser.download.dir": str(self.downloads),
            "browser.download.alwaysOpenPanel": False,
            "network.proxy.type": 0,
        }
        lines = [f"user_pref({json.dumps(k)}, {json.dumps(v)});" for k, v in settings.items()]
        (profile / "user.js").write_text("\n".join(lines))
        port = profile / "MarionetteActivePort"
        port.unlink(missing_ok=True)
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        words = [program, "--headless", "--marionette", "--no-remote", "--profile", profile]
        self.process = subprocess.Popen(words, **quiet)
        number = eventually(lambda: port.exists() and port.read_text().strip(), pause=0.1)
        self.connection = socket.create_connection(("127.0.0.1", int(number)), timeout=120)
        self.answers = self.connection.makefile("rb")
        self._read()
        self._ask("WebDriver:NewSession")

    def _read(self):
        length = b""
        while (digit := self.answers.read(1)) not in (b":", b""):
            length += digit
        return json.loads(self.answers.read(int(length)))

    def _send(self, command, **parameters):
        message = json.dumps([0, 1, command, parameters]).encode()
        self.connection.sendall(b"%d:%s" % (len(message), message))

    def _ask(self, command, **parameters):
        self._send(command, **parameters)
        _, _, error, result = self._read()
        assert error is None, error
        return result

    def run(self, script, *arguments):
        return self._ask("WebDriver:ExecuteScript", script=script, args=arguments)["value"]

    def open(self, address):
        self._ask("WebDriver:Navigate", url="about:blank")
        self._ask("WebDriver:Navigate", url=address)
        eventually(lambda: self.run("return document.body.dataset.ready"), 30, 0.05)

    def type(self, keys):
        actions = [{"type": kind, "value": key} for key in keys for kind in ("keyDown", "keyUp")]
        self._ask(
            "WebDriver:PerformActions", actions=[{"type": "key", "id": "k", "actions": actions}]
        )

    def text(self, selector):
        return self.run("return document.querySelector(arguments[0]).textContent", selector)

    def wait_for(self, selector, text):
        eventually(lambda: self.text(selector) == text, 30, 0.05)

    def close(self):
        """In good order, so that its storage is written."""
        try:
            self._send("Marionette:Quit")  # it may be gone before it answers
            self.process.wait(60)
        finally:
            self.process.kill()
            self.answers.close()
            self.connection.close()
