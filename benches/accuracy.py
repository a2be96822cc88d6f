"""The wall time to an error of 1e-4 on the quarter car, with each master at its best."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from job import Job
from masters import COSIMO, PEERS, Cost, Master, Run, cosimo, in_turns, meter
from tables import table

ADAPT = "[adapt]\ntolerance = 5e-5\nmax_step = 0.2"
GOAL = 1e-4
SAMPLES, INTERVAL = 400, 0.01
# Chassis and wheel, each with height over the road and velocity.
SYSTEM = np.array([[0, 1, 0, 0], [-37.5, -2.5, 37.5, 2.5], [0, 0, 0, 1], [375, 25, -4125, -25]])


def quarter_car(every: int) -> Job:
    """With so many steps between samples, or the next whole nanosecond, as libcosim needs."""
    return Job(
        units={"chassis": "chassis.fmu", "wheel": "wheel.fmu"},
        connections={
            "chassis.x_wheel": "wheel.x",
            "chassis.v_wheel": "wheel.v",
            "wheel.F": "chassis.F",
        },
        watched=["wheel.x", "wheel.v", "chassis.F"],
        step=round(INTERVAL / every, 9),
        every=every,
        samples=SAMPLES,
    )


def error(job: Job, run: Run) -> float:
    """The worst coupling signal's error over its peak, against the closed form."""
    roots, modes = np.linalg.eig(SYSTEM)
    times = run.step * job.every * np.arange(1, job.samples + 1)
    parts = np.linalg.solve(modes, [-0.1, 0, -0.1, 0])
    x = (modes @ (parts[:, None] * np.exp(roots[:, None] * times))).real
    exact = np.array([x[2] + 0.1, x[3], 15e3 * (x[0] - x[2]) + 1e3 * (x[1] - x[3])])
    gaps = np.abs(np.array(run.rows).T - exact)
    return float((gaps.max(axis=1) / np.abs(exact).max(axis=1)).max())


def longest_step(master: Master) -> tuple[Job, float]:
    """The error goes as the step, so a few tries find the one that just reaches the goal."""
    job = quarter_car(200)
    for _ in range(6):
        found = error(job, master(job))
        if 0.95 * GOAL < found <= GOAL:
            return job, found
        job = quarter_car(round(job.every * found / (0.98 * GOAL)))
    raise RuntimeError(f"no step reaches the goal; the last gave {found}")


def cost(master: Master, job: Job) -> Cost:
    return master(job).cost


def accuracy() -> None:
    meter(COSIMO, "export", "chassis", "wheel", "-o", ".")
    ours = cosimo("extrapolate = 2", tables=ADAPT, scheme=None)
    job = quarter_car(10)
    errors = {"Cosimo": error(job, ours(job))}
    if errors["Cosimo"] > GOAL:
        raise RuntimeError(f"Cosimo's error is {errors['Cosimo']}")
    trials: dict[str, Callable[[], Cost]] = {"Cosimo": partial(cost, ours, job)}
    short = {"Cosimo": partial(cost, ours, replace(job, every=2, samples=1))}
    for name, peer in PEERS.items():
        job, errors[name] = longest_step(peer)
        # Timed without the samples, which cost a peer more than they cost Cosimo.
        trials[name] = partial(cost, peer, replace(job, every=job.steps, samples=1))
        short[name] = partial(cost, peer, replace(job, every=10, samples=1))
    whole, starts = in_turns(trials, 2), in_turns(short, 2)
    rows = {
        name: [1e3 * it.seconds, 1e3 * (it.seconds - starts[name].seconds), 1e6 * errors[name]]
        for name, it in whole.items()
    }
    table(["Quarter car", "ms in all", "ms without start-up", "error, millionths"], rows)
