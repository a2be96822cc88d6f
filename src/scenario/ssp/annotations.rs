//! The run's settings: SSP's own times, and what OSP, OMSimulator and Cosimo add as annotations.

use std::path::PathBuf;

use super::document::ANNOTATION;
use crate::{
    Error, Result,
    error::Origin,
    scenario::{
        AdaptEntry, Data, Entries, Node, Placed,
        exchange::{place::Location, tag::Tag},
        file, folder_of,
    },
};

/// The type of OSP's annotations.
const OSP: &str = "com.opensimulationplatform";

/// The first element that is `wanted`, anywhere in the annotations of `owner`.
pub(super) fn annotated<'a>(owner: Tag<'a>, wanted: impl Fn(Tag<'a>) -> bool) -> Option<Tag<'a>> {
    owner.child("Annotations")?.find(&wanted)
}

/// An element called `name` in an annotation of OSP's type.
fn of_osp<'a>(owner: Tag<'a>, name: &str) -> Option<Tag<'a>> {
    let all = owner.child("Annotations")?.children();
    all.filter(|tag| tag.attribute("type") == Some(OSP)).find_map(|tag| tag.child(name))
}

/// Our own archives have OSP's annotation too, but mean what their scenario meant.
pub(super) fn is_for_libcosim(root: Tag) -> bool {
    let is_ours = root.attribute("generationTool").is_some_and(|tool| tool.starts_with("Cosimo"));
    !is_ours && root.child("DefaultExperiment").and_then(|it| of_osp(it, "Algorithm")).is_some()
}

/// Zero asks for the base step.
pub(super) fn step_hint(component: Tag) -> Result<Option<f64>> {
    let is_hint = |tag: Tag| tag.name() == "StepSizeHint" && tag.number("value").is_ok();
    let hint = of_osp(component, "StepSizeHint").or_else(|| annotated(component, is_hint));
    Ok(hint.map_or(Ok(None), |hint| hint.number("value"))?.filter(|&step| step > 0.0))
}

pub(super) fn read_experiment(scenario: &mut Entries, root: Tag) -> Result<()> {
    let run = &mut scenario.run;
    let experiment = root.child("DefaultExperiment");
    if let Some(experiment) = experiment {
        run.start = experiment.placed_number("startTime")?;
        run.stop = experiment.placed_number("stopTime")?;
    }
    if scenario.for_libcosim {
        run.start.get_or_insert(0.0.into());
    }
    let owners = [experiment, root.child("System")];
    if let Some(algorithm) = owners.iter().find_map(|&owner| of_osp(owner?, "Algorithm")) {
        algorithm.only(&["FixedStepAlgorithm"])?;
    }
    let find = |name| owners.iter().find_map(|&owner| annotated(owner?, |tag| tag.name() == name));
    // OMSimulator writes six decimals, so its default minimum, and any step as short, is zero.
    let size = |master: Tag, name| match master.number(name)? {
        Some(0.0) => Ok(None),
        _ => master.positive(name),
    };
    let step = |master: Tag, name| -> Result<_> {
        Ok(size(master, name)?.map(|value| Placed { value, origin: master.origin() }))
    };
    if let Some(algorithm) = find("FixedStepAlgorithm") {
        run.step = algorithm.placed_number("baseStepSize")?;
    } else if let Some(master) = find("FixedStepMaster") {
        run.step = step(master, "stepSize")?;
    } else if let Some(master) = find("VariableStepMaster") {
        run.step = step(master, "initialStepSize")?;
        scenario.adapt = Some(AdaptEntry {
            min_step: size(master, "minimumStepSize")?,
            max_step: size(master, "maximumStepSize")?,
            origin: master.origin(),
            ..AdaptEntry::default()
        });
    }
    match root.find(&|tag| tag.name() == "TlmMaster") {
        Some(master) => Err(master.error("OMSimulator's `TlmMaster` systems are not supported")),
        None => Ok(()),
    }
}

fn own(root: Tag) -> Result<Option<Node>> {
    let is_ours = |tag: &Tag| tag.attribute("type") == Some(ANNOTATION);
    let ours = root.child("Annotations").and_then(|all| all.children().find(is_ours));
    let Some(text) = ours.and_then(|annotation| annotation.child("Scenario")) else {
        return Ok(None);
    };
    let file = text.origin().file.map(|file| format!("{} ({ANNOTATION})", file.display()));
    Node::parse(text.text(), &Origin::file(&PathBuf::from(file.unwrap_or_default()))).map(Some)
}

pub(super) fn read_own(scenario: &mut Entries, root: Tag, place: &Location) -> Result<()> {
    let Some(document) = own(root)? else { return Ok(()) };
    let before = scenario.units.clone();
    file::read(scenario, &document, folder_of(&place.path))?;
    for (name, unit) in &mut scenario.units {
        if before.get(name).is_none_or(|earlier| earlier.path != unit.path) {
            let written = format!("the file of {name}");
            let file = place.at(unit.path.clone(), &written);
            unit.shown = file.map_err(|error| error.at(&unit.origin))?.shown();
        }
    }
    // A sweep would look for its table beside the archive.
    if let Some(Node { data: Data::Table(entries), .. }) = &mut scenario.sweep
        && place.is_in_archive()
        && let Some(Node { data: Data::Text(cases), origin, .. }) =
            entries.iter_mut().find(|entry| entry.key == "cases")
    {
        let file = place.follow(cases).map_err(|error| error.at(origin))?;
        *cases = file.path.display().to_string();
        scenario.shown_cases = Some(file.shown());
    }
    Ok(())
}

/// An included file's run settings yield to the outer file's, but nothing else may be lost.
pub(super) fn check_included(root: Tag) -> Result<()> {
    let help = "run that file on its own, or write the whole system as one scenario";
    if let Some(schedule) = find_schedule(root) {
        return Err(schedule
            .error("an Ecos scenario is not supported in an included system")
            .help(help));
    }
    let Some(document) = own(root)? else { return Ok(()) };
    let is_model =
        |table: &&Node| !matches!(table.key.as_str(), "run" | "iterate" | "adapt" | "sweep");
    match document.entries()?.iter().find(is_model) {
        Some(Node { key, origin, .. }) => {
            Err(Error::input(format!("`{key}` is not supported in an included system"))
                .help(help)
                .at(origin))
        }
        None => Ok(()),
    }
}

/// Other tools' annotations may have a `Scenario` too, but none with actions on variables.
pub(super) fn find_schedule(root: Tag) -> Option<Tag> {
    let acts = |tag: Tag| tag.name() == "action" && tag.child("variable").is_some();
    let is_schedule = |tag: Tag| tag.name() == "Scenario" && tag.children().any(acts);
    annotated(root.child("DefaultExperiment")?, is_schedule)
}
