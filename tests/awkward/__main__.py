"""Checks tauzero on generated models: python -m tests.awkward --models 2000 [--first N] [--jobs 2]

Each finding is printed at once, and the counts at the end. The exit status is 1 if there is a finding.
`--first SEED --models 1` repeats one model. It needs a system that can fork.
"""

import argparse
import multiprocessing
import os
import signal
import sys
import time
from multiprocessing.connection import wait

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

import tauzero  # noqa: E402
from tests.awkward.checks import Finding, Report, examine  # noqa: E402
from tests.awkward.generate import generate  # noqa: E402

_HEADINGS = (
    "models",
    "runs",
    "refusals",
    "stuck",
    "verdicts",
    "proved",
    "points under proofs",
    "refuted",
    "equilibria in delays",
    "certified intervals",
    "points in certified intervals",
    "R0",
    "reasons to abstain",
    "findings",
)
_PROGRESS = 100  # models between two lines of progress
_WARM_UP = """
y' = b*y(t - tau)*(1 - y) - y
b = 2, tau = 1
infected: y
history: y = 0.1
range: b in [0.5, 3]
claim local: stable(endemic)
claim signs: y < 0.4
"""


def _work(connection, parents, limit):
    """The timer's signal ends the process, also inside a library that never returns to Python."""
    parents.close()  # or this process would wait for ever once the runner is gone
    for seed in iter(connection.recv, None):
        signal.setitimer(signal.ITIMER_PROF, limit)
        for message in examine(seed):
            signal.setitimer(signal.ITIMER_PROF, limit)
            connection.send(message)
        signal.setitimer(signal.ITIMER_PROF, 0)
        connection.send(None)


class _Worker:
    def __init__(self, limit):
        self.connection, theirs = multiprocessing.Pipe()
        context = multiprocessing.get_context("fork")
        self.process = context.Process(target=_work, args=(theirs, self.connection, limit), daemon=True)
        self.process.start()
        theirs.close()

    def give(self, seed):
        self.seed, self.command = seed, "generate"
        self.connection.send(seed)

    def last_report(self):
        """Of a process that has ended in the middle of a model."""
        self.process.join()
        report, status = Report(), self.process.exitcode
        if status == -signal.SIGPROF:
            report.counts["stuck", self.command] += 1
            print(f"stuck, seed {self.seed}: {self.command} ran out of time\n", flush=True)
        else:
            text = "" if self.command == "generate" else generate(self.seed).text
            report.counts["findings", "process died"] += 1
            report.findings.append(
                Finding("process died", self.seed, f"{self.command}, status {status}", text)
            )
        return report


def run(seeds, jobs, limit):
    # Workers are forked from here, so that one that replaces another does not load everything again.
    for command in (tauzero.threshold, tauzero.delays, lambda m: tauzero.verify(m, samples=2, jobs=1)):
        command(tauzero.parse(_WARM_UP))
    total, waiting, busy, done = Report(), iter(seeds), {}, 0

    def employ(worker):
        worker.give(next(waiting, None))
        if worker.seed is None:
            worker.process.join()
        else:
            busy[worker.connection] = worker

    for _ in range(jobs):
        employ(_Worker(limit))
    while busy:
        for connection in wait(list(busy)):
            worker = busy[connection]
            try:
                message, is_alive = connection.recv(), True
            except EOFError:
                message, is_alive = worker.last_report(), False
            if isinstance(message, str):
                worker.command = message
            elif message is not None:
                total.add(message)
                for finding in message.findings:
                    print(finding, flush=True)
            if message is None or not is_alive:
                del busy[connection]
                employ(worker if is_alive else _Worker(limit))
                done += 1
                if done % _PROGRESS == 0:
                    print(f"{done} models, {len(total.findings)} findings", file=sys.stderr, flush=True)
    return total


def summary(report):
    for heading in _HEADINGS:
        rows = {row: count for (name, row), count in report.counts.most_common() if name == heading}
        listed = [f"{row} {count}" for row, count in rows.items() if count]
        separator = "\n    " if heading == "reasons to abstain" else ", "
        yield f"{heading}: {sum(rows.values())}" + f"\n    {separator.join(listed)}" * bool(listed)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.awkward", description=__doc__)
    parser.add_argument("--models", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--limit", type=float, default=5, help="CPU-seconds for one command on one model")
    options = parser.parse_args()
    if min(options.models, options.jobs, options.limit) <= 0:
        parser.error("--models, --jobs and --limit must be positive")
    report = run(range(options.first, options.first + options.models), options.jobs, options.limit)
    times = os.times()
    print(*summary(report), sep="\n")
    print(f"CPU-seconds: {time.process_time() + times.children_user + times.children_system:.0f}")
    return 1 if report.findings else 0


if __name__ == "__main__":
    sys.exit(main())
