"""The live line on stderr that shows a solve's best value, bound and starts."""

import contextlib
from collections.abc import Callable, Iterator

from mismodels.core.run import Run


def _describe(run: Run, name: str) -> str:
    best, bound, value_at = run.best, run.bound, run.instance.value_at
    words = [name]
    if best is not None:
        words.append(f"best {float(value_at(best.score)):.10g}")
    if bound is not None:
        words.append(f"bound {float(value_at(bound)):.10g}")
    if best is not None and bound is not None and value_at(best.score):
        words.append(f"gap {abs(float((bound - best.score) / value_at(best.score))):.1%}")
    if run.attempts:
        words.append(f"start {len(run.attempts)}")
    return "  ".join(words)


@contextlib.contextmanager
def live_line(run: Run, name: str, wanted: bool) -> Iterator[Callable[[], None]]:
    """Show the progress line, and yield a function that redraws it."""
    if not wanted:
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(24), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(
        *columns, console=Console(stderr=True), transient=True, auto_refresh=False
    ) as bar:
        task = bar.add_task(name, total=None)

        def tick() -> None:
            total = run.starts if 0 < len(run.attempts) < run.starts else None
            text = _describe(run, name)
            bar.update(
                task, description=text, total=total, completed=len(run.attempts) if total else 0
            )
            bar.refresh()

        yield tick
