"""Shows a run in the terminal: its progress while it is solved, and its title and period afterwards."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.text import Text

from optimization.engine.api.runs import METHODS, Progress, is_compiling, unwatched


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Yields a callback that shows the progress of the work, and says when it waits for the compiler.

    Nothing is shown if standard error is not a terminal.
    """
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
    """Gives the full name of a run's method, followed by ", published form" if that form was run."""
    method = METHODS[summary["method"]]
    return method.label + ", published form" * ("published" in method.options and "published" in summary["options"])


def period_of(summary: dict[str, Any]) -> str:
    """Gives a line with a run's number of steps, its first and last day, and any training years."""
    trained = f", trained on {summary['trained']}" if "trained" in summary else ""
    blocks = f", cross-validated in {len(summary['blocks'])} blocks" if "blocks" in summary else ""
    return f"{summary['steps']:,} {summary['step']}s from {summary['start']} to {summary['end']}{trained}{blocks}"
