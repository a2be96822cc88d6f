"""Systems from other fields, on which `--tolerance` was not tuned. None is chaotic."""

from .units import System, Unit

ARRHENIUS = "7.2e10 * exp(-8750 / T) * c"
CUBE = "pow(x * x + y * y, 1.5)"
OPENING = "fmin(1, fmax(0.1, (t - 170) / 15))"
# fmt: off
NEW = [
    # A half-wave rectifier, whose diode conducts in short bursts, and an LC filter.
    System("rectifier", 0.2, 2e-6, [
        Unit("diode", outputs={"i": "fmax(0, 12 * sin(314.16 * t) - 0.7 - u) / 2"}),
        Unit("filter", {"u": (0, "(i - j) / 1e-3"), "j": (0, "(u - r - j) / 0.05")}),
        Unit("load", {"r": (0, "(j - r / 50) / 4.7e-4")})]),
    # A buck converter, switched at 937 Hz with a duty of 37%.
    System("chopper", 0.02, 2e-6, [
        Unit("clock", outputs={"gate": "on"}, guard="t - due", memories={
            "on": (1, "1 - on"), "due": (3.948e-4, "due + 1.067e-3 * (0.37 + 0.26 * on)")}),
        Unit("leg", {"i": (0, "(24 * gate - 0.2 * i - u) / 5e-3")}),
        Unit("output", {"u": (0, "(i - u / 4) / 3.3e-4")})], booleans=("gate",)),
    # A DC motor under saturating PI control, with an elastic shaft and a load that sets in.
    System("motor_drive", 2.0, 5e-5, [
        Unit("control", {"area": (0, "150 * tanh(8 * t) - speed")},
             {"volts": "48 * tanh((0.8 * (150 * tanh(8 * t) - speed) + 3 * area) / 48)"}),
        Unit("motor", {"i": (0, "(volts - 0.5 * i - 0.2 * speed) / 0.002"),
                       "speed": (0, "(0.2 * i - torque) / 0.002")}),
        Unit("load", {"twist": (0, "speed - turn"), "turn": (
            0, "(torque - 0.5 * tanh(turn / 5) - 1 - tanh(50 * (t - 1.3))) / 0.006")},
             {"torque": "40 * twist + 0.02 * (speed - turn)"})]),
    # A stirred tank with a cooling jacket. Its exothermic reaction ignites once. Time in minutes.
    System("reactor", 6.0, 1e-4, [
        Unit("vessel", {"c": (0.5, f"1 - c - {ARRHENIUS}"),
                        "T": (320, f"350 - T + 209 * {ARRHENIUS} + 2.09 * (J - T)")}),
        Unit("jacket", {"J": (295, "4 * (305 - J) + 0.5 * (T - J)")})]),
    # Two tanks, and a valve between them that opens on a ramp.
    System("tanks", 600.0, 0.02, [
        Unit("upper", {"high": (1, "(0.02 - q) / 1.5")}),
        Unit("valve", outputs={
            "q": f"0.06 * {OPENING} * (high - low) / pow(pow(high - low, 2) + 1e-4, 0.25)"}),
        Unit("lower", {"low": (0.4, "(q - 0.022 * sqrt(fmax(low, 0))) / 0.8")})]),
    # Two turns of a Kepler orbit with an eccentricity of 0.6.
    System("orbit", 12.5, 5e-4, [
        Unit("body", {"x": (0.4, "u"), "y": (0, "v"), "u": (0, "ax"), "v": (2, "ay")}),
        Unit("gravity", outputs={"ax": f"-x / {CUBE}", "ay": f"-y / {CUBE}"})]),
    # Van der Pol's relaxation oscillator at mu = 8, in Liénard's form.
    System("relaxation", 40.0, 1e-3, [
        Unit("fast", {"x": (2, "8 * (x - pow(x, 3) / 3 - y)")}),
        Unit("slow", {"y": (0, "x / 8")})]),
    # A coil on 50 Hz. It warms over seconds, which raises its resistance.
    System("heated_coil", 2.0, 2e-5, [
        Unit("coil", {"i": (0, "(20 * sin(314.16 * t) - R * i) / 0.01")}, {"loss": "R * i * i"}),
        Unit("core", {"T": (293, "(loss - 0.2 * (T - 293)) / 0.25")},
             {"R": "2 + 0.008 * (T - 293)"})]),
]
# fmt: on
