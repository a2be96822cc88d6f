"""The systems on which `--tolerance` was tuned."""

from .units import System, Unit


def chain(count: int) -> list[Unit]:
    """A wave on a row of masses. Each unit holds the spring to its left."""

    def mass(i: int) -> Unit:
        left = (f"x{i - 1}", f"v{i - 1}") if i else ("exp(-4 * pow(t - 2, 2))", "0")
        force = f"100 * ({left[0]} - x{i}) + 0.5 * ({left[1]} - v{i})"
        right = f"f{i + 1}" if i + 1 < count else "0"
        states = {f"x{i}": (0, f"v{i}"), f"v{i}": (0, f"f{i} - {right}")}
        return Unit(f"mass{i:02}", states, {f"f{i}": force})

    return [mass(i) for i in range(count)]


def rooms(level: float) -> list[Unit]:
    """Two temperatures that swing by 0.1 K around `level`."""
    heated = Unit("a", {"Ta": (level, "(Tb - Ta) / 10 + 0.01 * sin(t / 10)")})
    return [heated, Unit("b", {"Tb": (level, f"(Ta - Tb) / 10 + ({level} - Tb) / 50")})]


def sampled_pid(step: float | None) -> list[Unit]:
    plant = Unit("plant", {"y": (0, "v"), "v": (0, "4 * (u - y) - 1.2 * v")})
    memories = {
        "u": (0, "2 * (1 - y) + 1.5 * area - 0.6 * (y - last) / 0.1"),
        "area": (0, "area + 0.1 * (1 - y)"),
        "last": (0, "y"),
        "due": (0.1, "due + 0.1"),
    }
    return [plant, Unit("pid", memories=memories, guard="t - due + 1e-10", step=step)]


def at_rest(outer: str) -> list[Unit]:
    """Two damped masses, the first of which is pushed by `outer`."""
    first = {"x": (0, "v"), "v": (0, f"{outer} - 10 * x - v - f")}
    second = {"z": (0, "s"), "s": (0, "f - 10 * z - s")}
    return [Unit("first", first), Unit("second", second, {"f": "20 * (x - z) + 0.5 * (v - s)"})]


def orifice(gain: float, drop: str) -> str:
    """The square-root law, laminar below 0.1 bar."""
    return f"{gain} * ({drop}) / sqrt(sqrt(pow({drop}, 2) + 1e8))"


PULSE = "pow(fmax(0, 1 - pow(t - 82.3, 2)), 4)"
RELAY = "on * (T - 21) + (1 - on) * (19 - T)"
# fmt: off
GIVEN = [
    System("quarter_car", 4.0, 1e-4, [
        Unit("chassis", {"z": (0, "s"), "s": (0, "-f / 400")},
             {"f": "15000 * (z - x) + 1000 * (s - v)"}),
        Unit("wheel", {"x": (0, "v"), "v": (0, "(f + 150000 * (0.1 - x)) / 40")})]),
    System("predator_prey", 20.0, 2e-3, [
        Unit("prey", {"x": (10, "x * (1.1 - 0.4 * y)")}),
        Unit("predator", {"y": (5, "y * (0.1 * x - 0.4)")})]),
    System("hydraulic", 1.0, 1e-5, [
        Unit("pump", {"p": (1e5, "(1.5e-4 * (1.2 - cos(10 * t)) - q) / 6.7e-14")}),
        Unit("load", {"r": (1e5, f"(q - {orifice(1.2e-7, 'r - 1e5')}) / 6.7e-13")},
             {"q": orifice(3.4e-7, "p - r")})]),
    System("force_displacement", 5.0, 2e-4, [
        Unit("light", {"x": (0.1, "v"), "v": (0, "f - 100 * x")}),
        Unit("heavy", {"z": (0, "s"), "s": (1, "(-f - 1000 * z) / 100")},
             {"f": "1000 * (z - x) + 5 * (s - v)"})]),
    System("added_mass", 10.0, 1e-3, [
        Unit("light", {"x": (1, "v"), "v": (0, "a")}, {"a": "f - 60 * x - 0.5 * v"}),
        Unit("heavy", outputs={"f": "-5 * a"})], tear="f"),
    System("thermostat", 86400.0, 5.0, [
        Unit("room", {"T": (20, "(5 - 5 * cos(t / 13751) - T) / 20000 + (H - T) / 15000"),
                      "H": (20, "(70 * heat + (1 - heat) * T - H) / 600")}),
        Unit("relay", outputs={"heat": f"fabs(on - ({RELAY} > 1e-9))"},
             memories={"on": (0, "1 - on")}, guard=RELAY)], booleans=("heat",)),
    System("pid", 10.0, 1e-3, sampled_pid(None)),
    System("pid_own_step", 10.0, 1e-3, sampled_pid(0.1)),
    System("offset_300", 300.0, 0.05, rooms(300)),
    System("late_pulse", 100.0, 2e-3, [*at_rest("push"), Unit("gust", outputs={"push": PULSE})]),
    System("chain", 10.0, 1e-3, chain(20)),
]
# fmt: on
