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
    columns = "Solvable", "GnlcpFast", "PATH 4.7", "Only PATH", "Newly solved", "False"
    table("Published models", "Models", "of", *columns, "Time")
    for title, chosen in groups.items():
        pairs = [(m, r) for m, r, is_in in zip(models, runs, chosen) if is_in]
        right = [(m, r.verdict == "right") for m, r in pairs]
        known = [solved for m, solved in right if m["solvable"] == "yes"]
        path = [solved for m, solved in right if m["path"] == "solved"]
        row(
            [title, len(pairs), len(known), sum(known), len(path) or "–"]
            + [path.count(False), sum(solved for _, solved in right) - sum(known)]
            + [sum(r.verdict == "FALSE" for _, r in pairs)]
            + [duration(median(r.seconds for _, r in pairs))]
        )
    for model, run in zip(models, runs):
        if run.verdict != "right":
            print(f"- {model['model']}, solvable: {model['solvable']}; {run.status}")
