import os

import psycopg

from tests.peers.programs import Program, installed

CONFIGURATION = """
[databases]
{databases}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = scram-sha-256
auth_file = users.txt
admin_users = {user}
{settings}
"""


class PgBouncer(Program):
    """`databases` maps each name that it serves to the rest of its line, such as `pool_size=1`."""

    def __init__(self, folder, server_port, user, password, databases, **settings):
        super().__init__(folder)
        program = installed("pgbouncer", "pgbouncer")
        self._address = f"postgresql://{user}:{password}@127.0.0.1:{self.port}"
        lines = [
            f"{name} = host=127.0.0.1 port={server_port} {rest}" for name, rest in databases.items()
        ]
        files = {
            "users.txt": f'"{user}" "{password}"\n',
            "pgbouncer.ini": CONFIGURATION.format(
                databases="\n".join(lines),
                port=self.port,
                user=user,
                settings="\n".join(f"{name} = {value}" for name, value in settings.items()),
            ),
        }
        for name, text in files.items():
            (folder / name).write_text(text)
        for path in (folder, *folder.iterdir()):
            path.chmod(0o755)
        # It refuses to run as root.
        self.start(program, *["--user=nobody"] * (os.geteuid() == 0), "pgbouncer.ini")

    def url(self, database):
        return f"{self._address}/{database}"

    def command(self, text):
        with psycopg.connect(self.url("pgbouncer"), autocommit=True) as console:
            console.execute(text)
