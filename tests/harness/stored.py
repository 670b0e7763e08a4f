"""Studies that are written by hand into a folder, so that tests can choose every outcome."""

import json

MACHINE = {"processor": "Some CPU", "cores": 8, "memory_gb": 16, "system": "Linux x86_64"}


def run(graph, label, value, seconds=1.0, seed=0, stopped="finished", bound=None, **more):
    status = "unknown" if value is None else "optimal" if bound == value else "feasible"
    row = {
        "format_version": 1, "graph": graph, "family": graph[0], "label": label, "method": label,
        "problem": "mis", "status": status, "vertices": [], "value": value, "bound": bound,
        "n": 30, "m": 60, "seconds": seconds, "seed": seed, "solver": None, "stopped": stopped,
        "found_at": None if value is None else seconds / 2, "options": {}, "notes": [],
        "details": {}, "starts": [], "versions": {"mismodels": "0.4.0", "highspy": "1.16.1"},
        "gap": None, "reason": "it broke" if stopped in ("failed", "skipped") else None,
        "settings": {"time_limit": 7.0}, "graph_hash": graph, "machine": MACHINE, "jobs": 1,
    }  # fmt: skip
    return row | more


def store(folder, rows, title="A study", unfinished=0):
    (folder / "runs").mkdir(parents=True)
    for key, row in enumerate(rows):
        (folder / "runs" / f"{key}.json").write_text(json.dumps(row))
    entries = [{"key": str(key)} for key in range(len(rows) + unfinished)]
    index = {"format_version": 1, "title": title, "runs": entries}
    (folder / "index.json").write_text(json.dumps(index))
    return folder
