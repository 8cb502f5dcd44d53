"""The shipped nginx.conf, unchanged, with a test's own addresses, certificate and password."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.browser.driver import ROOT, free_port

PROGRAM = shutil.which("nginx", path=os.pathsep.join([os.environ["PATH"], "/usr/sbin"]))
LOGIN = {"username": "planner", "password": "for this test only"}


def until(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("It never happened")


class Nginx:
    def __init__(self, folder, ports):
        self.folder, self.port, self.log = folder, free_port(), folder / "log"
        self.url = f"https://127.0.0.1:{self.port}/crt"
        shutil.copy(ROOT / "deploy/nginx.conf", folder)
        (folder / "listen.conf").write_text(f"listen 127.0.0.1:{self.port} ssl;")
        shipped = (ROOT / "deploy/replicas.conf").read_text()
        (folder / "replicas.conf").write_text("".join(shipped.replace("app:8501", f"127.0.0.1:{p}") for p in ports))
        (private := folder / "private").mkdir()
        request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout key.pem -out certificate.pem"
        subprocess.run(["openssl", *request.split()], cwd=private, check=True, capture_output=True)
        hashed = subprocess.check_output(["openssl", "passwd", "-apr1", LOGIN["password"]], text=True)
        (private / "htpasswd").write_text(f"{LOGIN['username']}:{hashed}")
        # Started by root, nginx's workers run as another user.
        for path in (folder, private, private / "htpasswd"):
            path.chmod(0o755)

    def start(self):
        command = [PROGRAM, "-p", self.folder, "-e", "stderr", "-c", self.folder / "nginx.conf"]
        with self.log.open("a") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log)
        until(self._listening)

    def _listening(self):
        assert self.process.poll() is None, self.log.read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def stop(self):
        self.process.terminate()
        self.process.wait()

    def spools(self):
        """A folder's time changes even if the file made in it is unlinked at once."""
        return [(self.folder / name).stat().st_mtime_ns for name in ("body", "proxy")]


@contextmanager
def nginx(*ports):
    if not PROGRAM:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("nginx is not installed")
    with tempfile.TemporaryDirectory() as folder:
        proxy = Nginx(Path(folder), ports)
        proxy.start()
        try:
            yield proxy
        finally:
            proxy.stop()
