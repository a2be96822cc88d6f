//! A value means the same at both ends of a way through an SSD.

use proptest::prelude::*;

use super::{
    echo::{self, refused, run},
    ssp::{bindings, component, connection, connectors, parts, ssd},
};
use crate::sandbox::{Sandbox, assert_close, seeded};

/// Holds the FMU of `a`, and that of the other units.
fn sandbox(a: Vec<u8>, others: Vec<u8>) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.fmu", a);
    sandbox.write("echo.fmu", others);
    sandbox
}

fn a(inside: &str) -> String {
    component("a", inside).replace("echo", "a")
}

#[test]
fn a_difference_of_temperatures_gets_no_offset_on_any_hop() {
    let relative = |unit| echo::fmu(&format!("unit='{unit}' relativeQuantity='true'"));
    let sandbox = sandbox(relative("degC"), relative("K"));
    let b = component("b", &connectors(&[("u", "input", "K")]));
    let inner = parts(&[b], &[connection("in", "b:u", ""), connection("rise", "b:p", "")]);
    let ports = connectors(&[("in", "input", "degF"), ("rise", "parameter", "K")]);
    let rise = bindings(&[("rise", "Real value='9' unit='degF'")]);
    let source =
        a(&(connectors(&[("y", "output", "degC")]) + &bindings(&[("u", "Real value='10'")])));
    let sub = format!("<System name='sub'>{ports}{rise}{inner}</System>");
    let system = parts(&[source, sub], &[connection("a:y", "sub:in", "")]);
    assert_close(run(&sandbox, "s.ssd", ssd(&system, "")).results().last("sub.b.y"), 15.0, 1e-12);
}

#[test]
fn a_dictionary_entry_and_each_reference_have_units_of_their_own() {
    let sandbox = sandbox(echo::fmu(""), echo::fmu("unit='m'"));
    let entries = "<SignalDictionary><DictionaryEntry name='x'><Real unit='league'/></DictionaryEntry>
        <Units><Unit name='league'><BaseUnit m='1' factor='4000'/></Unit></Units></SignalDictionary>";
    sandbox.write("d.ssb", entries);
    let reference = |name, kind, unit| {
        let own = connectors(&[("x", kind, unit)]);
        format!(
            "<SignalDictionaryReference name='{name}' dictionary='d'>{own}</SignalDictionaryReference>"
        )
    };
    // `a` gives 0.5, in no unit.
    for (written, read, expected) in [("", "", 2000.0), ("", "cm", 2000.0), ("km", "cm", 500.0)] {
        for dictionary in [format!(">{entries}"), "source='d.ssb'>".into()] {
            let mut elements = [
                a(""),
                reference("w", "input", written),
                reference("r", "inout", read),
                component("b", ""),
            ];
            for _ in 0..2 {
                let system = parts(
                    &elements,
                    &[connection("a:y", "w:x", ""), connection("r:x", "b:u", "")],
                ) + &format!(
                    "<SignalDictionaries><SignalDictionary name='d' {dictionary}</SignalDictionary></SignalDictionaries>"
                );
                assert_close(
                    run(&sandbox, "s.ssd", ssd(&system, "")).results().last("b.y"),
                    expected,
                    1e-9,
                );
                elements.reverse();
            }
        }
    }
}

#[test]
fn a_parameter_whose_file_misdefines_the_variables_unit_is_set_with_a_warning() {
    let sandbox = sandbox(echo::fmu("unit='kg'"), Vec::new());
    let units = "<Units><Unit name='kg'><BaseUnit kg='1' m='1'/></Unit></Units>";
    let system =
        |unit| parts(&[a(&bindings(&[("u", &format!("Real value='9' unit='{unit}'"))]))], &[]);
    let run = run(&sandbox, "s.ssd", ssd(&system("kg"), units));
    assert_eq!(run.exits(0, &["`a.u`", "both as 1 kg m and as 1 kg"]).results().last("a.y"), 9.0);
    refused(&sandbox, "s.ssd", ssd(&system("s"), ""), &["`s` to `kg` for `a.u`"]);
}

fn map(kind: &str, pairs: &[(&str, &str)]) -> String {
    let each = pairs.iter().map(|(from, to)| format!("<MapEntry source='{from}' target='{to}'/>"));
    format!(
        "<{kind}MappingTransformation>{}</{kind}MappingTransformation>",
        each.collect::<String>()
    )
}

const OURS: [(&str, i32); 3] = [("idle", 1), ("drive", 2), ("park", 3)];
const BETWEEN: [(&str, i32); 4] = [("park", 10), ("drive", 20), ("idle", 30), ("tow", 40)];
const THEIRS: [(&str, i32); 4] = [("tow", 1), ("park", 2), ("drive", 3), ("idle", 4)];

/// `a`, in the gear `item`, feeds `sub.b` through a connector of a third enumeration.
fn gears(item: &str, first: &str, second: &str) -> String {
    let port = "<Connectors><Connector name='g' kind='input'><Enumeration name='G'/></Connector></Connectors>";
    let inner = parts(&[component("b", "")], &[connection("g", "b:gear", second)]);
    let source = a(&bindings(&[("gear", &format!("Enumeration value='{item}'"))]));
    let sub = format!("<System name='sub'>{port}{inner}</System>");
    let definition = format!(
        "<Enumerations><Enumeration name='G'>{}</Enumeration></Enumerations>",
        echo::items(&BETWEEN)
    );
    ssd(&parts(&[source, sub], &[connection("a:out.gear", "sub:g", first)]), &definition)
}

#[test]
fn an_integer_mapping_works_on_the_numbers_of_the_connectors_that_it_joins() {
    let sandbox = sandbox(echo::with_gears(&OURS), echo::with_gears(&THEIRS));
    let by_name = map("Enumeration", &[("drive", "tow")]);
    for (first, second, expected) in [
        (by_name.clone(), map("Integer", &[("40", "4"), ("5000000000", "1")]), 4.0),
        (map("Integer", &[("2", "20"), ("1", "10"), ("3", "10")]), by_name, 1.0),
    ] {
        let results = run(&sandbox, "s.ssd", gears("drive", &first, &second)).results();
        assert_eq!(results.last("sub.b.out.gear"), expected);
    }
}

#[test]
fn an_item_that_the_target_lacks_is_warned_of() {
    let sandbox = sandbox(echo::with_gears(&OURS), echo::with_gears(&THEIRS[..3]));
    let text = gears("drive", &map("Enumeration", &[("park", "tow")]), "");
    let run = run(&sandbox, "s.ssd", text).exits(0, &["no item for `idle`"]);
    assert_eq!(run.results().last("sub.b.out.gear"), 3.0);
}

#[test]
fn a_scenario_passes_items_by_number_with_a_warning_and_its_archive_does_the_same() {
    let sandbox = sandbox(echo::with_gears(&OURS), echo::with_gears(&THEIRS));
    let text = "units = { a = { fmu = 'a.fmu', set.gear = 'drive' }, b.fmu = 'echo.fmu' }
        connect.'b.gear' = 'a.out.gear'";
    let results = run(&sandbox, "s.toml", text).exits(0, &["`drive`", "differently"]).results();
    assert_eq!(results.last("b.out.gear"), 2.0);
    sandbox.cosimo("convert s.toml -o s.ssp").succeeds();
    assert_eq!(sandbox.cosimo("run s.ssp -o -").results(), results);
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn partial_enumeration_mappings_compose_by_name(
        item in 0..3usize,
        first in prop::collection::btree_map(0..3usize, 0..4usize, 0..3),
        second in prop::collection::btree_map(0..4usize, 0..4usize, 0..3),
    ) {
        let first: Vec<_> = first.iter().map(|(&a, &b)| (OURS[a].0, BETWEEN[b].0)).collect();
        let second: Vec<_> = second.iter().map(|(&a, &b)| (BETWEEN[a].0, THEIRS[b].0)).collect();
        let name = [&first, &second].iter().fold(OURS[item].0, |name, pairs| {
            pairs.iter().find(|pair| pair.0 == name).map_or(name, |pair| pair.1)
        });
        let expected = THEIRS.iter().find(|item| item.0 == name).unwrap().1;
        let sandbox = sandbox(echo::with_gears(&OURS), echo::with_gears(&THEIRS));
        let text = gears(OURS[item].0, &map("Enumeration", &first), &map("Enumeration", &second));
        let arrived = run(&sandbox, "s.ssd", text).results().last("sub.b.out.gear");
        prop_assert_eq!(arrived, f64::from(expected));
    }
}
