"""Open a study's journal, whichever release wrote it, and find the tasks that still hold."""

from collections import defaultdict
from pathlib import Path

from qgarch.errors import InputError, QGarchWarning, warn

from ._store import FORMAT, as_line, check_format, read_lines, write_whole
from ._study import TOLERANCE, Record, Study, key, what_changed


def resume(study: Study, seed: int, path: Path, restart: bool) -> dict[tuple[str, int], Record]:
    """The tasks that succeeded and still hold. The journal is left ready for more."""
    header = {"format": FORMAT, "seed": seed}
    remedy = "Choose another folder, or discard them with --restart (restart=True)."
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lines = read_lines(path) if path.exists() and not restart else []
        with path.open("a" if lines else "w", encoding="utf-8") as journal:
            journal.write("\n" if lines else as_line(header))  # ends any broken line
    except OSError as error:
        raise InputError(f"Cannot write {path} ({error.strerror}). Choose another.") from None
    if not lines:
        return {}
    if not all(isinstance(line, dict) for line in lines) or lines[0].keys() != header.keys():
        raise InputError(f"The lines of {path} are not a study's tasks. {remedy}")
    check_format(lines[0], path)
    if lines[0]["seed"] != seed:
        raise InputError(f"{path} holds tasks run with seed {lines[0]['seed']}. {remedy}")

    held, outdated = _sifted(study, seed, [line for line in lines if "rows" in line])
    if outdated:  # these must leave the journal, or a later run would judge them by a new task
        aside = path.with_name("outdated") / path.name
        aside.parent.mkdir(exist_ok=True)
        with aside.open("a", encoding="utf-8") as earlier:
            earlier.writelines(map(as_line, outdated))
        write_whole(path, "".join(map(as_line, [header, *held])))
        kinds = {str(record["case"].get(name)) for record in outdated for name in study.kinds[:1]}
        warn(
            f"The code has changed for {len(outdated):,} saved tasks ({sorted(kinds) or 'all'}). "
            f"They have moved to {aside}, and any that the study needs will be done again. The "
            f"other {len(held):,} are kept: one of each kind in use was recomputed, and agrees.",
            QGarchWarning,
        )
    return {(key(record["case"]), record["replication"]): record for record in held}


def _sifted(study: Study, seed: int, records: list[Record]) -> tuple[list[Record], list[Record]]:
    """Those that hold and those that do not. The latest of a kind speaks for the rest."""
    wanted, held, outdated = set(map(key, study.cases)), list[Record](), list[Record]()
    by_kind = defaultdict[str, list[Record]](list)
    for record in records:
        if (current := study.upgrade(record) if study.upgrade else record) is None:
            outdated.append(record)
        elif key(current["case"]) in wanted:
            by_kind[key({name: current["case"][name] for name in study.kinds})].append(current)
        else:
            held.append(current)
    for kind in by_kind.values():
        (outdated if what_changed(study, seed, kind[-1:], TOLERANCE) else held).extend(kind)
    return held, outdated
