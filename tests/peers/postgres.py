"""PostgreSQL as an operator would run it, made from the embedded server's programs."""

import shutil
import signal
import subprocess
from contextlib import suppress

import psutil
import psycopg

from config.launcher.cluster import SUPERUSER
from config.launcher.data_directory import DataDirectory
from config.launcher.network import LOOPBACK, free_port
from config.launcher.postgres import DATABASE, Postgres
from config.launcher.processes import wait_until
from tests.instances import PATIENCE


class Node(Postgres):
    """A server that keeps its port."""

    def __init__(self, folder, *, durable=False):
        super().__init__(DataDirectory(folder), durable=durable)
        self.port = free_port(preferred=self.process.port)

    def launch(self, port):
        super().launch(self.port)

    def ask(self, query, database=DATABASE):
        """As the superuser. Gives the first column."""
        with psycopg.connect(self._url_of(database), autocommit=True) as connection:
            cursor = connection.execute(query)
            return [row[0] for row in cursor] if cursor.description else []

    def wait_for(self, query):
        assert wait_until(lambda: self.ask(query) == [True], PATIENCE), query

    def set(self, name, value):
        """For the whole server, the sessions that are open included."""
        self.ask(f"ALTER SYSTEM SET {name} = '{value}'")
        self.ask("SELECT pg_reload_conf()")
        self.wait_for(f"SELECT current_setting('{name}') = '{value}'")

    def follow(self, primary):
        """Becomes a standby, from nothing."""
        self.password, path = primary.password, self.cluster.path
        shutil.rmtree(path, ignore_errors=True)
        path.mkdir(mode=0o700)
        if owner := self.cluster.run_as:
            shutil.chown(path, owner["user"], owner["group"])
        options = ["--write-recovery-conf", "--checkpoint=fast", "--no-sync", "--no-manifest"]
        subprocess.run(
            [self.cluster.programs / "pg_basebackup", "-D", path, "-d", primary.url, *options],
            check=True,
            cwd="/",
            env={},
            **self.cluster.run_as,
        )
        self.ensure_running()
        primary.wait_for("SELECT state = 'streaming' FROM pg_stat_replication")

    def signal(self, number):
        """To each of its processes, the one that makes new ones first."""
        if leader := self.process.leader():
            leader.suspend()
            for process in (*leader.children(), leader):
                with suppress(psutil.NoSuchProcess):
                    process.send_signal(number)

    def freeze(self):
        """Its kernel still accepts connections, and acknowledges what they send."""
        self.signal(signal.SIGSTOP)

    def thaw(self):
        self.signal(signal.SIGCONT)

    def close(self):
        # The "immediate" shutdown which, unlike a kill, frees the shared memory.
        self.process.ask_to_stop(signal.SIGQUIT)
        self.thaw()
        self.process.finish(10)


class Pair:
    """A primary that is running, and a second server for a standby."""

    def __init__(self, primary, standby):
        self.primary, self.standby = primary, standby
        # The old primary comes first after a failover, as it would in an operator's settings.
        hosts = ",".join(f"{LOOPBACK}:{node.port}" for node in (primary, standby))
        self.url = (
            f"postgresql://{SUPERUSER}:{primary.password}@{hosts}/{DATABASE}"
            "?sslmode=disable&target_session_attrs=read-write&connect_timeout=2"
        )

    def replicate(self, *, synchronously):
        self.standby.close()
        self.standby.follow(self.primary)
        if synchronously:
            self.primary.set("synchronous_standby_names", "*")
            self.primary.wait_for("SELECT sync_state = 'sync' FROM pg_stat_replication")

    def cut_off_standby(self):
        self.standby.set("primary_conninfo", "")
        self.primary.wait_for("SELECT count(*) = 0 FROM pg_stat_replication")

    def promote(self):
        assert self.standby.ask("SELECT pg_promote()") == [True]
        self.primary, self.standby = self.standby, self.primary

    def close(self):
        self.standby.close()
        self.primary.close()
