"""The six tables on mrjob's local runner: preprocess BASICS RATINGS PRINCIPALS NAMES OUTPUT"""

import sys
from pathlib import Path

from mrjob_jobs import Preprocess


def main() -> None:
    _task, basics, ratings, principals, names, folder = sys.argv[1:]
    output = Path(folder)

    def run(table: str, *args: object) -> Path:
        flags = ["--runner", "local", "--no-conf", "--no-bootstrap-mrjob", "--python-bin", sys.executable]
        job = Preprocess([*flags, "--table", table, "--output-dir", str(output / table), *map(str, args)])
        with job.make_runner() as runner:
            runner.run()
        return output / table

    def ids(table: Path, column: int) -> Path:
        rows = (line for part in table.glob("part-*") for line in part.open())
        path = output / f"_{table.name}-ids"
        path.write_text("\n".join({row.split("\t")[column] for row in rows}))
        return path

    titles = run("titles", basics, ratings)
    films = ids(titles, 0)
    rated = run("ratings", "--ids", films, ratings)
    credits = run("principals", "--ids", films, principals)
    run("names", "--ids", ids(credits, 1), names)
    run("genre-scores", titles, rated, credits)
    run("graph", rated, credits)


if __name__ == "__main__":
    main()
