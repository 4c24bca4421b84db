"""How the solving commands show a run."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.text import Text

from optimization.engine.api.runs import METHODS, Progress, is_compiling, unwatched


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Shows a terminal how far the work has come, and when it waits for the compiler."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield unwatched
        return
    from rich import progress

    class Activity(progress.ProgressColumn):
        def render(self, task: progress.Task) -> Text:
            return Text("Compiling the solver for this computer (only once)" if is_compiling() else "Solving")

    columns = (Activity(), progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeElapsedColumn())
    with progress.Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda share: bar.update(task, total=1, completed=share)


def title_of(summary: dict[str, Any]) -> str:
    method = METHODS[summary["method"]]
    return method.label + ", published form" * ("published" in method.options and "published" in summary["options"])


def period_of(summary: dict[str, Any]) -> str:
    trained = f", trained on {summary['trained']}" if "trained" in summary else ""
    return f"{summary['steps']:,} {summary['step']}s from {summary['start']} to {summary['end']}{trained}"
