"""What `status` prints."""

from collections.abc import Sequence
from pathlib import Path

from harness.console.command import program
from harness.console.progress import format_duration
from harness.storage.survey import Standing
from postproc.paths import shell_words


def status_text(path: Path, standings: Sequence[Standing]) -> str:
    lines = [f"{one.folder}: {_counts([one])}; {_state(one)}" for one in standings]
    if len(standings) > 1:
        lines.append(f"In all: {_counts(standings)}")
    if not any(one.is_alive for one in standings):
        if any(one.missing or one.crashed for one in standings):
            lines.append(f"To finish: {program('run')} --resume {shell_words([str(path)])}")
        elif len(standings) > 1 and all(one.batch for one in standings):
            lines.append(f"Next: {program('merge')}")
    return "\n".join(lines)


def _counts(standings: Sequence[Standing]) -> str:
    counts = {k: sum(getattr(one, k) for one in standings) for k in ("done", "crashed", "missing")}
    return (
        ", ".join(f"{n} {what}" for what, n in counts.items())
        + f" of {sum(counts.values())} trials"
    )


def _state(one: Standing) -> str:
    if not (one.missing or one.is_alive):
        return "finished" + ", with crashes" * bool(one.crashed)
    state = {True: "running", False: "stopped", None: "its lock cannot be tested"}[one.is_alive]
    if one.seconds_left is None:
        return state + ", too early to tell the time left" * bool(one.is_alive)
    return f"{state}, about {format_duration(one.seconds_left)} left"
