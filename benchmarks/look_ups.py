"""Times look-ups on a running server that holds the demo operator.

python benchmarks/look_ups.py http://127.0.0.1:8000 TOKEN
"""

import statistics
import sys
import time

import requests

SERVICES = "/tmf-api/serviceInventoryManagement/v4/service"
RESOURCES = "/tmf-api/resourceInventoryManagement/v5/resource"
REPEATS = 41
LOOK_UPS = {
    "By id": f"{SERVICES}/fibre-broadband-18",
    "By `relatedParty.id`": f"{SERVICES}?relatedParty.id=C100018",
    "By characteristic value": f"{SERVICES}?serviceCharacteristic.value=LF00000018",
    "By JSONPath on name and value": (
        f"{SERVICES}?filter=serviceCharacteristic[?(@.name=='lineId' && @.value=='LF00000018')]"
    ),
    "A page of 100 with its total": SERVICES,
    "Likely cause beneath a service": f"{SERVICES}/fibre-broadband-18/dependency",
    "Impact of a port": f"{RESOURCES}/olt-1-port-2/impact",
    "Impact of the mobile core": f"{RESOURCES}/hss-1/impact",
}


def main(url: str, token: str) -> None:
    session = requests.Session()
    session.headers["Authorization"] = f"Bearer {token}"
    print("| Look-up | Matches | Median |\n|---|---|---|")
    for name, path in LOOK_UPS.items():
        times = []
        for _ in range(REPEATS):
            started = time.perf_counter()
            response = session.get(url + path, timeout=60)
            times.append(time.perf_counter() - started)
            response.raise_for_status()
        matches = int(response.headers.get("X-Total-Count", 1))
        print(f"| {name} | {matches:,} | {statistics.median(times) * 1000:.1f} ms |")


if __name__ == "__main__":
    main(*sys.argv[1:])
