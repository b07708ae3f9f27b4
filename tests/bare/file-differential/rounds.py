"""rounds.py FIRST COUNT: runs those sequences, and prints the results.

A batch of sequences, each on a volume of its own, shares every start of Hercules. A round is some
utilities, and then one run of the guest, which pauses for console commands.
"""

import collections
import os
import random
import re
import shutil
import sys
import tempfile
from pathlib import Path

from disk import ADOPTED, Disk
from script import POOL, POOL_AT, SCRIPT_AT, Action, Script
from utilities import Utilities
from volume import Broken, Volume

from guest.errors import Failure
from guest.hercules import Emulator, Hercules

BATCH = 100  # Each stock disk keeps an entry of a cache that has about 200.
ROUNDS, PAUSES = 3, 3
MOST_REPORTS = 10
PATIENCE = 600

# A track in its cache keeps Hercules from freeing that under its own threads (docs/hosts.md).
# It is defined last, so that `quit` closes it last.
KEEPER = 0x0FF0
ANSWER = "r 3FF0=00000100"  # As tests/bare/lib/host.c expects it.

emulator = Emulator.of_tests()
counts = collections.Counter()


def await_line(hercules, offset, pattern):
    for line in hercules.lines(PATIENCE, offset):
        if re.search(pattern, line):
            return
        if "@zg @fail" in line:
            raise Failure(line)
    raise Failure(f"no line like '{pattern}' came; Hercules' status is {hercules.status}")


def run_commands(hercules, commands):
    """3.13 runs its own on threads, which end with a table of the files."""
    hercules.command(
        "* commands", *(command for command, on_thread, _ in commands if not on_thread)
    )
    for command, on_thread, shadows in commands:
        if on_thread:
            offset = os.path.getsize(hercules.log)
            hercules.send(command)
            await_line(hercules, offset, rf"HHCCD218I \[{shadows}\]" if shadows else "HHCCD217I")


def run_guest(folder, statements, script, pauses, kill):
    image = script.image()
    lines = emulator.configuration(1, 16, ["zgdasd"])
    lines.append("TIMERINT 10000")  # The machine mostly waits, and should do that cheaply.
    lines += [f"ZGEAR ADOPT {ADOPTED:04X}-{ADOPTED + 0xFF:04X}", *statements]
    lines += [f"{KEEPER:04X} 3390 keeper.ckd", ""]
    (folder / "hercules.cnf").write_text("\n".join(lines))
    (folder / "script.bin").write_bytes(image)
    for name in ("hercules.log", "outcome.bin"):
        (folder / name).unlink(missing_ok=True)
    hercules = Hercules(emulator, folder, PATIENCE)
    try:
        # Stock's sf commands do not wait for its read-ahead.
        hercules.command("cckd ra=0")

        # A disk that is left to Hercules would be compared with its own kind.
        if declined := re.search("ZGR063I.*", Path(hercules.log).read_text(errors="replace")):
            raise Failure(declined[0])
        offset = os.path.getsize(hercules.log)
        hercules.stopped_command("ipl guest.ins")
        for commands in pauses:
            await_line(hercules, offset, "@zg @hook")
            run_commands(hercules, commands)
            offset = os.path.getsize(hercules.log)
            hercules.send(ANSWER)
        await_line(hercules, offset, "@zg @end")
        hercules.stopped_command(
            f"savecore outcome.bin {SCRIPT_AT:X} {SCRIPT_AT + len(image) - 1:X}"
        )
        if not kill:
            hercules.quit()
    finally:
        hercules.close()
    script.judge((folder / "outcome.bin").read_bytes())


def play_round(folder, volumes, last, kill):
    script = Script()
    spinhawk = emulator.family == "spinhawk"
    script.add(Action.READ_RECORDS, KEEPER)
    disks = [Disk(volume, volume.number % BATCH, script, spinhawk) for volume in volumes]
    for disk in disks:
        volume = disk.volume
        disk.verify(range(volume.shape.tracks) if last else volume.busy_tracks, twin=True)
    pauses = []
    for _ in range(0 if last else PAUSES):
        commands = []
        for disk in disks:
            disk.write_some()
            if command := disk.draw_command():
                commands.append((command, disk.on_thread, disk.volume.model.shadows))
        script.add(Action.PAUSE)
        pauses.append(commands)
        counts["console commands"] += len(commands)
        for disk in disks:
            disk.verify(disk.volume.busy_tracks)
    for disk in [] if last else disks:
        disk.write_some()

    run_guest(folder, [line for disk in disks for line in disk.statements], script, pauses, kill)
    counts["kills" if kill else "stops"] += len(volumes)
    for volume in volumes:
        volume.story.append("kill" if kill else "quit")
        (volume.model.lose_cache if kill else volume.model.flush)()
        volume.count_shadows()


def at_rest(volume, utilities, first):
    try:
        if first:
            utilities.create(volume)
        for _ in range(volume.draw.randint(0, 1 if first else 3)):
            utilities.run_one(volume)
    except Broken as fault:
        volume.faults.append(str(fault))


def keep_evidence(volume):
    story = [f"{number:3} {line}" for number, line in enumerate(volume.story, 1)]
    (volume.folder / "story").write_text("\n".join([*story, *volume.faults, ""]))
    shutil.copytree(volume.folder, f"sequence-{volume.number}", dirs_exist_ok=True)


def play_batch(numbers, folder, utilities):
    """Returns the volumes that failed."""
    draw = random.Random(numbers[0] // BATCH)
    kills = draw.sample(range(ROUNDS), draw.randint(1, ROUNDS - 1))
    with tempfile.TemporaryDirectory() as scratch:
        volumes = [Volume(number, scratch) for number in numbers]
        for round_ in range(ROUNDS + 1):
            for volume in volumes:
                if not volume.faults:
                    at_rest(volume, utilities, round_ == 0)
            sound = [volume for volume in volumes if not volume.faults]
            play_round(folder, sound, round_ == ROUNDS, round_ in kills)
        failed = [volume for volume in volumes if volume.faults]
        for volume in failed:
            keep_evidence(volume)
        return failed


def main(first, count):
    folder = Path.cwd()
    other = os.environ.get("ZG_UTILITIES")
    if not other and emulator.family == "hyperion" and Path("/usr/bin/cckdcdsk").exists():
        other = "/usr/bin"
    utilities = Utilities(emulator, other)
    (folder / "pool.bin").write_bytes(POOL)
    (folder / "guest.ins").write_text(
        f"guest.bin 0\npool.bin {POOL_AT:#x}\nscript.bin {SCRIPT_AT:#x}\n"
    )
    utilities.make_keeper(folder / "keeper.ckd")

    batches = collections.defaultdict(list)
    for number in range(first, first + count):
        batches[number // BATCH].append(number)
    failed = []
    for numbers in batches.values():
        failed += play_batch(numbers, folder, utilities)
    for volume in failed[:MOST_REPORTS]:
        fault = " ".join(volume.faults[0].split())[:300]
        print(f"note {folder}/sequence-{volume.number}/story: {fault}")
    totals = sorted((counts + utilities.counts).items())
    print("note", ", ".join(f"{name} {number}" for name, number in totals))
    print(
        "fail" if failed else "ok", f"{count - len(failed)} of {count} sequences follow the model"
    )


if __name__ == "__main__":
    try:
        main(*map(int, sys.argv[1:]))
    except Failure as failure:
        print(f"fail {failure}; see {Path.cwd()}/hercules.log")
