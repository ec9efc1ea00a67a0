"""The command on models that other people wrote, beside PATH's recorded outcomes."""

from statistics import median

from harness import BUILD, duration, from_corpus, row, table


def published() -> None:
    check = from_corpus("check_models")
    if check is None:
        return
    models = check.models()
    runs = check.run_all(BUILD / "venv/bin/gnlcp", map(check.file_of, models))
    groups = {
        "within PATH's free limit": [m["path"] != "too large" for m in models],
        "larger": [m["path"] == "too large" for m in models],
        "all": [True for _ in models],
    }
    columns = "Known solvable", "GnlcpFast", "PATH 4.7", "Only PATH", "False", "Time"
    table("Published models", "Models", "of", *columns)
    for title, chosen in groups.items():
        pairs = [(m, r) for m, r, is_in in zip(models, runs, chosen) if is_in]
        path = [r.verdict == "right" for m, r in pairs if m["path"] == "solved"]
        row(
            [title, len(pairs), sum(m["solvable"] == "yes" for m, _ in pairs)]
            + [sum(r.verdict == "right" for _, r in pairs), len(path) or "–"]
            + [path.count(False), sum(r.verdict == "FALSE" for _, r in pairs)]
            + [duration(median(r.seconds for _, r in pairs))]
        )
    for model, run in zip(models, runs):
        if run.verdict != "right":
            print(f"- {model['model']}, solvable: {model['solvable']}; {run.status}")
