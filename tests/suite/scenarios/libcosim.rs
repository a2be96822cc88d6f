//! What libcosim runs, runs, and a result that differs from its own says so.

use super::{
    echo::{self, run},
    osp::{connections, structure},
    ssp::{bindings, component, connection, parts, ssd},
};
use crate::sandbox::Sandbox;

const FILE: &str = "OspSystemStructure.xml";
const ANNOTATION: &str = "<DefaultExperiment><Annotations><Annotation type='com.opensimulationplatform'>
    <Algorithm><FixedStepAlgorithm baseStepSize='0.5'/></Algorithm></Annotation></Annotations></DefaultExperiment>";

/// `a` feeds `b`.
fn linked() -> String {
    structure(&connections(&[("Variable", "a:y", "b:u")])).replace("stepSize='1.2'", "")
}

#[test]
fn the_base_step_is_a_tenth_of_a_second_unless_it_is_given() {
    let text = linked().replace("<BaseStepSize>0.5</BaseStepSize>", "");
    assert_eq!(run(&echo::sandbox(), FILE, text).results().rows.len(), 21);
}

#[test]
fn the_forms_that_libcosim_accepts_give_the_plain_result() {
    let sandbox = echo::sandbox();
    let groups = "<M><VariableGroups><Generic/></VariableGroups></M>";
    sandbox.write("echo_OspModelDescription.xml", groups);
    let expected = run(&sandbox, FILE, linked()).results();
    let absent = connections(&[("VariableGroup", "a:old", "b:older")]) + "<Connections>";
    let output = "<InitialValues><InitialValue variable='y'><Real value='9'/></InitialValue>";
    for (plain, other, warning) in [
        ("<Simulators>", "<Algorithm>FixedStep</Algorithm><Simulators>", ""),
        ("name='b' source", "name='b' stepSize='0' source", ""),
        ("echo.fmu", "Echo.FMU", ""),
        ("<Connections>", &absent, "connect nothing"),
        ("<InitialValues>", output, "libcosim may pass it on"),
    ] {
        let run = run(&sandbox, FILE, linked().replace(plain, other)).exits(0, &[warning]);
        assert_eq!(run.results(), expected, "{other}");
    }
}

#[test]
fn a_conversion_is_warned_of_and_no_pair_of_units_is_refused() {
    let sum = connections(&[("Signal", "a:y", "s/in[0]"), ("Signal", "s/out", "b:u")])
        + "<Functions><Sum name='s' inputCount='1'/></Functions>";
    let own = |text: String| text.replace("name='a' source='echo", "name='a' source='a");
    let a = component("a", &bindings(&[("u", "Real value='3'")]));
    let system = parts(&[a, component("b", "")], &[connection("a:y", "b:u", "")]);
    for (unit, expected, warning) in [("kN", 3000.0, "kN to N; libcosim"), ("m", 3.0, "as it is")] {
        let sandbox = Sandbox::new();
        sandbox.write("a.fmu", echo::fmu(&format!("unit='{unit}'")));
        sandbox.write("echo.fmu", echo::fmu("unit='N'"));
        for text in [linked(), structure(&sum), ssd(&system, ANNOTATION)] {
            let run = run(&sandbox, "s.xml", own(text)).exits(0, &[warning]);
            assert_eq!(run.results().last("b.y"), expected);
        }
    }
}

#[test]
fn steps_of_which_neither_divides_the_other_are_warned_of() {
    for (step, differs) in [("1.5", true), ("2", false)] {
        let text = linked()
            .replace("name='a' source", "name='a' stepSize='1' source")
            .replace("name='b' source", &format!("name='b' stepSize='{step}' source"));
        let said = run(&echo::sandbox(), FILE, text).succeeds().stderr;
        assert_eq!(said.contains("differ from libcosim's"), differs, "{said}");
    }
}

#[test]
fn a_run_says_when_its_scheme_is_not_libcosims() {
    let sandbox = echo::sandbox();
    run(&sandbox, FILE, linked()).exits(0, &["add --scheme jacobi --strict"]);
    let said = sandbox.cosimo("run . -o - --scheme jacobi --strict").succeeds().stderr;
    assert!(!said.contains("libcosim"), "{said}");
}

#[test]
fn ecco_becomes_step_control_within_its_step_sizes() {
    let ecco = "<Algorithm>ecco</Algorithm><EccoConfiguration><StepSize>0.01</StepSize>
        <MinimumStepSize>0.001</MinimumStepSize><MaximumStepSize>0.25</MaximumStepSize>
        </EccoConfiguration><Simulators>";
    let run = run(&echo::sandbox(), FILE, linked().replace("<Simulators>", ecco));
    let results = run.exits(0, &["differ from libcosim's"]).results();
    let times = results.column("time");
    let longest = times.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max);
    assert!(times[1] <= 0.01 && (0.1..0.2501).contains(&longest), "{times:?}");
    assert_eq!(results.last("b.y"), 3.0);
}

#[test]
fn a_second_parameter_set_applies_with_a_warning() {
    let sets = bindings(&[("u", "Real value='3'")]) + &bindings(&[("u", "Real value='4'")]);
    let text = ssd(&parts(&[component("a", &sets)], &[]), ANNOTATION);
    let run = run(&echo::sandbox(), "s.ssd", text).exits(0, &["libcosim takes only"]);
    assert_eq!(run.results().last("a.y"), 4.0);
}

#[test]
fn groups_pair_their_own_variables_apart_from_their_inner_groups() {
    let sandbox = echo::sandbox();
    let groups = "<M><VariableGroups>
        <G name='out'><G name='i'><Variable ref='area'/></G><Variable ref='y'/></G>
        <G name='in'><Variable ref='u'/><G name='j'><Variable ref='level'/></G></G>
        </VariableGroups></M>";
    sandbox.write("Echo_OspModelDescription.xml", groups);
    let text = structure(&connections(&[("VariableGroup", "a:out", "b:in")]));
    assert_eq!(run(&sandbox, FILE, text).results().last("b.y"), 3.0);
}
