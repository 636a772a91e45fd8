"""Reading what `chronosyncctl doctor` says."""

import json


def problems(status: int, output: str) -> dict[str, str]:
    """The problems under each code, from the exit status and the output with --json."""
    report = json.loads(output.splitlines()[0])
    assert report["ok"] == (not report["findings"]) and status == (0 if report["ok"] else 1)
    found: dict[str, str] = {}
    for finding in report["findings"]:
        assert finding["remedy"]
        found[finding["code"]] = found.get(finding["code"], "") + finding["problem"] + "\n"
    return found
