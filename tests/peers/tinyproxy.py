import re

from tests.peers.programs import Program, installed

CONFIGURATION = """
Listen 127.0.0.1
Port {port}
BasicAuth trunkline proxy-s3cret
LogLevel Connect
LogFile "{log}"
"""


class Tinyproxy(Program):
    def __init__(self, folder):
        super().__init__(folder)
        program, self.log = installed("tinyproxy", "tinyproxy-bin"), folder / "log"
        self.url = f"http://trunkline:proxy%2Ds3cret@127.0.0.1:{self.port}"
        (folder / "tinyproxy.conf").write_text(CONFIGURATION.format(port=self.port, log=self.log))
        self.start(program, "-d", "-c", "tinyproxy.conf")

    @property
    def requests(self):
        """Such as `CONNECT 127.0.0.1:8080`."""
        return re.findall(r"Request \(file descriptor \d+\): (\S+ \S+)", self.log.read_text())
