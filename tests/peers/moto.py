"""moto's imitation of S3, with the settings that docs/deployment.md shows."""

import json
import re
import shlex
import sys

import boto3

from config.environment import PROJECT_ROOT
from tests.peers.programs import Program


def documented_variables(endpoint, **changes):
    page = (PROJECT_ROOT / "docs/deployment.md").read_text()
    [block] = re.findall(r"```sh\n(export TRUNKLINE_FILE_STORAGE=.*?)```", page, re.DOTALL)
    variables = dict(word.split("=", 1) for word in shlex.split(block) if word != "export")
    options = json.loads(variables["TRUNKLINE_FILE_STORAGE_OPTIONS"])
    options |= {"endpoint_url": endpoint, **changes}
    return variables | {
        "TRUNKLINE_FILE_STORAGE_OPTIONS": json.dumps(options),
        "AWS_EC2_METADATA_DISABLED": "true",
    }


class Moto(Program):
    """Over TLS, with a certificate of `authority`, which `ca` holds."""

    def __init__(self, folder, authority):
        super().__init__(folder)
        self.url, self.ca = f"https://127.0.0.1:{self.port}", folder / "ca.pem"
        self.ca.write_text(authority.pem)
        pem = authority.server_file(folder)
        listening = ("--host=127.0.0.1", f"--port={self.port}", f"-c{pem}", f"-k{pem}")
        self.start(sys.executable, "-m", "moto.server", *listening)
        self.client = boto3.client(
            "s3",
            "us-east-1",
            endpoint_url=self.url,
            verify=str(self.ca),
            aws_access_key_id="KEY",
            aws_secret_access_key="SECRET",
        )
        self.client.create_bucket(Bucket="trunkline")

    def keys(self):
        return {e["Key"] for e in self.client.list_objects(Bucket="trunkline").get("Contents", [])}
