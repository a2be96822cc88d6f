//! Units made from `equations.c`, and systems of them whose solutions are known.

use serde_json::Value;

use crate::sandbox::{Results, Run, Sandbox};

pub const VARIABLE_STEP: &str = r#"canHandleVariableCommunicationStepSize="true""#;
pub const ROLLBACK: &str =
    r#"canHandleVariableCommunicationStepSize="true" canGetAndSetFMUstate="true""#;

#[derive(Clone, Copy)]
pub struct Equations {
    pub start: &'static str,
    pub rates: &'static str,
    pub output: &'static str,
    pub after: &'static str,
    /// One Euler step a call.
    pub crude: bool,
    pub capabilities: &'static str,
    /// The types of `u` and `y`: `Real`, `Boolean` or `discrete`, which is a Real.
    pub types: [&'static str; 2],
}

pub const INTEGRATOR: Equations = Equations {
    start: "0",
    rates: "da = u",
    output: "a",
    after: "",
    crude: false,
    capabilities: VARIABLE_STEP,
    types: ["Real"; 2],
};

impl Sandbox {
    /// Writes the FMU, and gives its table for a scenario.
    pub fn equations(&self, name: &str, unit: Equations) -> String {
        let Equations { start, rates, output, after, crude, capabilities, types } = unit;
        let [(u, u_variability), (y, y_variability)] = types.map(|it| match it {
            "Real" => (it, "continuous"),
            "discrete" => ("Real", it),
            _ => (it, "discrete"),
        });
        let feedthrough = if output.contains('u') { "1" } else { "" };
        let xml = format!(
            r#"<fmiModelDescription fmiVersion="2.0" modelName="m" guid="m">
            <CoSimulation modelIdentifier="m" {capabilities}/><DefaultExperiment stepSize="0.01"/>
            <ModelVariables>
            <ScalarVariable name="u" valueReference="0" causality="input" variability="{u_variability}"><{u} start="0"/></ScalarVariable>
            <ScalarVariable name="y" valueReference="1" causality="output" variability="{y_variability}"><{y}/></ScalarVariable>
            </ModelVariables><ModelStructure><Outputs><Unknown index="2" dependencies="{feedthrough}"/></Outputs>
            <InitialUnknowns><Unknown index="2" dependencies="{feedthrough}"/></InitialUnknowns>
            </ModelStructure></fmiModelDescription>"#
        );
        let (substep, crude) = if crude { (1e9, 1) } else { (1e-4, 0) };
        let source = format!(
            "#define START {start}\n#define RATES {rates}\n#define OUTPUT {output}\n#define AFTER {after}\n\
             #define SUBSTEP {substep:e}\n#define CRUDE {crude}\n{}",
            include_str!("equations.c")
        );
        self.c_fmu_with(name, &source, &xml, &["-O1", "-lm"]);
        format!("[units.{name}]\nfmu = '{name}'\n")
    }

    /// Writes `s.toml`, in which `a` and `b` feed each other. `more` goes into the table of `b`.
    pub fn pair(&self, stop: f64, a: Equations, b: Equations, more: &str) {
        let (a, b) = (self.equations("a", a), self.equations("b", b));
        let connect = "[connect]\n'a.u' = 'b.y'\n'b.u' = 'a.y'";
        self.write("s.toml", format!("[run]\nstop = {stop:?}\n{connect}\n{a}{b}{more}"));
    }

    /// Writes `s.toml` with the one unit `a`.
    pub fn alone(&self, stop: f64, a: Equations) {
        self.write("s.toml", format!("[run]\nstop = {stop:?}\n{}", self.equations("a", a)));
    }

    /// `a.y` is cos t, and `b.y` is sin t.
    pub fn oscillator(&self, stop: f64, unit: Equations) {
        self.pair(stop, Equations { start: "1", rates: "da = -u", ..unit }, unit, "");
    }

    /// `a.y` is [`triangle`]: a relay turns it round at 1 and at -1.
    pub fn relay(&self, capabilities: &'static str) {
        let unit = Equations { capabilities, ..INTEGRATOR };
        let (rates, types) = ("da = u ? -0.7 : 0.7", ["Boolean", "Real"]);
        let relay = Equations {
            rates: "",
            output: "u > 1 || (a && u > -1)",
            after: "a = u > 1 || (a && u > -1)",
            types: ["Real", "Boolean"],
            ..unit
        };
        self.pair(10.0, Equations { rates, types, ..unit }, relay, "");
    }

    /// Runs `s.toml`.
    pub fn outcome(&self, flags: &str) -> (Run, Results, Value) {
        let run = self.cosimo(&format!("run s.toml -o r.csv --summary s.json {flags}"));
        assert!(self.path("r.csv").exists(), "{}", run.stderr);
        let summary = serde_json::from_str(&self.read("s.json")).unwrap();
        (run, Results::parse(&self.read("r.csv")), summary)
    }
}

pub fn triangle(time: f64) -> f64 {
    1.0 - ((0.7 * time + 1.0) % 4.0 - 2.0).abs()
}

/// The largest gap of a column at any row.
pub fn gap(results: &Results, column: &str, exact: impl Fn(f64) -> f64) -> f64 {
    let rows = results.column("time").into_iter().zip(results.column(column));
    rows.map(|(time, value)| (value - exact(time)).abs()).max_by(f64::total_cmp).unwrap()
}

pub fn number(summary: &Value, field: &str) -> f64 {
    summary[field].as_f64().unwrap_or_else(|| panic!("no `{field}` in {summary}"))
}
