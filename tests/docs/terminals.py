"""An interactive bash on a pseudo-terminal, so that password prompts and Ctrl-C are real."""

import os
import pty
import re
import select
import subprocess
import sys
import termios
from contextlib import suppress

import psutil

from config.launcher.processes import wait_until
from tests.instances import PATIENCE

# Each prompt carries the exit status of the command before it.
PROMPTS = {"PS1": "<status $?>", "PS2": "<status 0>", "PROMPT_COMMAND": ""}
PROMPT = re.compile(r"<status (\d+)>")
PASSWORD_PROMPTS = ("Password: ", "Again: ")
# A test run in the background ignores SIGINT, and bash would hand that on to its commands.
START_BASH = """
import os, signal
signal.signal(signal.SIGINT, signal.SIG_DFL)
os.login_tty(0)
os.execvp("bash", ["bash", "--norc", "--noediting", "-o", "pipefail", "-i"])
"""


class Terminal:
    def __init__(self, folder, env, password):
        self._password = password
        self._unread = ""
        self._status = None
        self._device, shell_end = pty.openpty()
        settings = termios.tcgetattr(shell_end)
        settings[3] &= ~termios.ECHO
        termios.tcsetattr(shell_end, termios.TCSANOW, settings)
        self._shell = subprocess.Popen(
            [sys.executable, "-c", START_BASH], stdin=shell_end, cwd=folder, env=env | PROMPTS
        )
        os.close(shell_end)

    def run(self, commands):
        """Leaves the last command running, since it may be a server."""
        for line in commands.splitlines():
            self.finish()
            self._status = None
            self._press(line + "\n")

    def read(self, count):
        """The lines that are not blank, once there are that many or the command has ended."""
        self._wait(lambda: len(self._whole_lines()) >= count or self._status is not None)
        lines = self._whole_lines()
        self._unread = self._unread.rpartition("\n")[2]
        return lines

    def finish(self):
        """Fails unless the command ends well, having printed nothing but what was read."""
        self._require_success()
        self._require_all_read()

    def interrupt(self):
        """The command must end well, whatever it prints as it stops."""
        self._receive()
        assert self._status is None, f"nothing is running:\n{self._unread}"
        self._require_all_read()
        self._press("\x03")
        self._require_success()
        self._unread = ""

    def close(self):
        # Only the shell's own children are asked, so that `serve` stops its processes in order.
        for child in psutil.Process(self._shell.pid).children():
            with suppress(psutil.NoSuchProcess):
                child.terminate()
                if not self._wait(lambda child=child: not child.is_running()):
                    child.kill()
        self._shell.kill()
        self._shell.wait()
        os.close(self._device)

    def _require_success(self):
        assert self._wait(lambda: self._status is not None), f"still running:\n{self._unread}"
        assert self._status == 0, f"exit status {self._status}:\n{self._unread}"

    def _require_all_read(self):
        assert not self._unread.strip(), f"unexpected output:\n{self._unread}"

    def _press(self, keys):
        os.write(self._device, keys.encode())

    def _whole_lines(self):
        return [line.rstrip() for line in self._unread.split("\n")[:-1] if line.strip()]

    def _wait(self, condition):
        return wait_until(lambda: self._receive() or condition(), PATIENCE)

    def _receive(self):
        while select.select([self._device], [], [], 0)[0] and (data := self._read_device()):
            self._unread += data.decode(errors="replace")
            if self._unread.endswith(PASSWORD_PROMPTS):
                self._press(self._password + "\n")
        if prompt := PROMPT.search(self._unread):
            self._status = int(prompt[1])
            self._unread = PROMPT.sub("", self._unread)

    def _read_device(self):
        # Linux reports the end of the shell as an error.
        with suppress(OSError):
            return os.read(self._device, 65536)
        return b""
