"""Record a release: `python -m tests.release.record NAME` writes `recordings/NAME.jsonl`.

It records whichever `shadowprice` Python finds. For another checkout, put its `engine` and `service` on PYTHONPATH.
"""

import json
import sys
from pathlib import Path

import shadowprice
from tests.release.cases import CASES, SAVED_FITS, command, run_command
from tests.support.client import Api

RECORDINGS = Path(__file__).with_name("recordings")


def record():
    with Api() as client:
        for name, case in CASES.items():
            yield {"case": name, "saw": case(client)}
    for name, (line, text) in SAVED_FITS.items():
        _, saved = run_command(line, text)
        yield {"case": f"saved fit: {name}", "saved": saved, "saw": command("price FILE", saved)}


if __name__ == "__main__":
    lines = [json.dumps(entry, separators=(",", ":")) + "\n" for entry in record()]
    (RECORDINGS / f"{sys.argv[1]}.jsonl").write_text("".join(lines))
    print(f"Recorded {len(lines)} cases from {Path(shadowprice.__file__).parent}.")
