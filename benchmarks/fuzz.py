"""`./run fuzz`: schemathesis sends generated requests to a real server, and looks for a 500.

It is driven by our OpenAPI documents, and by TM Forum's contracts if TRUNKLINE_REFERENCE_DIR names
them. Only the web server runs, so no generated callback or job URL is ever called.
"""

import argparse
import re
import subprocess
import sys
import venv
from contextlib import closing
from pathlib import Path

from benchmarks.sites import Site
from config import environment
from config.launcher.processes import wait_until
from config.urls import APIS
from tests.standards import contracts

# In a virtualenv of its own, since it needs an older jsonschema-rs than Trunkline does.
SCHEMATHESIS = "schemathesis==4.32.5"
TOOLS = Path(sys.prefix) / SCHEMATHESIS.replace("==", "-") / "bin"
CONTRACTS = {
    contracts.R18_CATALOG: "serviceCatalogManagement/v3",
    contracts.V4_CATALOG: "serviceCatalogManagement/v4",
    contracts.R18_SERVICE: "serviceInventory/v3",
    contracts.V4_SERVICE: "serviceInventory/v4",
    contracts.V5_SERVICE: "serviceInventory/v5",
    contracts.R18_ACTIVATION: "ServiceActivationAndConfiguration/v3",
    contracts.V4_ACTIVATION: "ServiceActivationAndConfiguration/v4",
    contracts.V4_RESOURCE: "resourceInventoryManagement/v4",
    contracts.V5_RESOURCE: "resourceInventory/v5",
}


def main() -> None:
    parser = argparse.ArgumentParser("./run fuzz")
    parser.add_argument("--seconds", type=int, default=60, help="for each document")
    parser.add_argument("--only", default="", help="the documents that have this in their name")
    options = parser.parse_args()
    if not (TOOLS / "schemathesis").exists():
        venv.create(TOOLS.parent, with_pip=True)
        subprocess.run([TOOLS / "pip", "install", "--quiet", SCHEMATHESIS], check=True)
    with closing(Site()) as site:
        site.run("demo", "--services=100")
        with (site.folder / "serve.log").open("w") as log:
            site.spawn("web", f"--port={site.port}", "--workers=1", stdout=log, stderr=log)
        wait_until(site.is_ready, 120)
        failed = [
            document
            for document, base_path in _documents(site).items()
            if options.only in document and not _passes(site, document, base_path, options.seconds)
        ]
        if failed:
            sys.exit(f"{site.output[-20_000:]}\nFailed: {', '.join(failed)}")


def _documents(site: Site) -> dict[str, str]:
    own = {f"{site.url}/{api.base_path}/openapi.json": api.base_path for api in APIS}
    if not (folder := environment.text("REFERENCE_DIR")):
        return own
    return own | {f"{folder}/contracts/{name}": f"tmf-api/{at}" for name, at in CONTRACTS.items()}


def _passes(site: Site, document: str, base_path: str, seconds: int) -> bool:
    command = [str(TOOLS / "schemathesis"), "run", document]
    command += [f"--url={site.url}/{base_path}", f"--header=Authorization: Bearer {site.token}"]
    command += ["--checks=not_a_server_error", "--phases=fuzzing", "--no-shrink"]
    command += [f"--max-time={seconds}", "--suppress-health-check=all", "--max-redirects=0"]
    result = subprocess.run(command, cwd=site.folder, capture_output=True, text=True)
    told = re.findall(r"Selected: \d+|Tested: \d+|\d+ generated", result.stdout)
    # With too little time for a large document, it sends nothing and still succeeds.
    passes = not result.returncode and len(told) == 3
    print(f"{'ok' if passes else 'FAILED':<7}{document}", ", ".join(told), flush=True)
    if not passes:
        print(result.stdout[-6000:], result.stderr[-2000:], flush=True)
    return passes
