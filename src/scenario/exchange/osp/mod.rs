//! The Open Simulation Platform's `OspSystemStructure.xml`.

mod functions;
mod groups;

use self::{functions::Functions, groups::Groups};
use super::{
    place::Place,
    roster::{Roster, round_steps_as_osp_does},
    route::{Hop, Route},
    tag::Tag,
};
use crate::{
    Error, Result,
    error::Origin,
    fmi::Causality,
    scenario::{Assignment, Link, Scenario, physical::Measure},
    text::counted,
    warnings::warning,
};

/// One end of a connection.
#[derive(Clone)]
struct End {
    unit: usize,
    variable: String,
    /// The unit that its variable group gives it.
    measure: Option<Measure>,
}

impl End {
    fn read(tag: Tag, scenario: &Scenario) -> Result<Self> {
        Ok(Self {
            unit: simulator(tag, scenario)?,
            variable: tag.required("name")?.into(),
            measure: None,
        })
    }

    fn name(&self, scenario: &Scenario) -> String {
        format!("{}.{}", scenario.units.keys()[self.unit], self.variable)
    }
}

pub(super) fn read(scenario: &mut Scenario, root: Tag, place: &Place) -> Result<()> {
    read_settings(scenario, root)?;
    let mut roster = Roster::default();
    for tag in root.list("Simulators", &["Simulator"])? {
        let (mut unit, _) = place.unit(tag.required("source")?, tag.origin())?;
        unit.step = tag.positive("stepSize")?;
        for initial in tag.only(&["InitialValues"])?.list("InitialValues", &["InitialValue"])? {
            let name = initial.required("variable")?.to_owned();
            let typed = initial.children().next();
            let typed = typed.ok_or_else(|| initial.error(format!("`{name}` has no value")))?;
            let value = typed.typed(typed.name(), "value")?;
            unit.set.push(Assignment { name, value, origin: initial.origin() });
        }
        roster.add(scenario, tag.required("name")?.into(), unit)?;
    }
    round_steps_as_osp_does(scenario);

    let (mut functions, mut groups) = (Functions::read(root)?, Groups::new(place));
    let mut pairs = Vec::new();
    let kinds = [
        "VariableConnection",
        "VariableGroupConnection",
        "SignalConnection",
        "SignalGroupConnection",
    ];
    for tag in root.list("Connections", &kinds)? {
        let mut ends = |end: Tag| match end.name() {
            "Variable" => Ok(vec![End::read(end, scenario)?]),
            _ => groups.members(end, scenario, &roster),
        };
        let mut children: Vec<Tag> = tag.children().collect();
        children.sort_by_key(|child| child.name().starts_with("Signal"));
        let [a, b] = children[..] else {
            return Err(tag.error(format!("a `{}` needs two ends", tag.name())));
        };
        match (a.name(), b.name()) {
            ("Variable", "Variable") | ("VariableGroup", "VariableGroup") => {
                let (first, second) = (ends(a)?, ends(b)?);
                if first.len() != second.len() {
                    let (m, n) = (counted(first.len(), "variable"), second.len());
                    return Err(
                        tag.error(format!("a group of {m} cannot be connected to one of {n}"))
                    );
                }
                pairs.extend(first.into_iter().zip(second).map(|pair| (pair, tag.origin())));
            }
            ("Variable", "Signal") | ("VariableGroup", "SignalGroup") => {
                functions.attach(b, ends(a)?)?
            }
            (a, b) => return Err(tag.error(format!("a `{a}` cannot be connected to a `{b}`"))),
        }
    }
    scenario.connect = functions.links(scenario)?;
    let count = pairs.len() + scenario.connect.len();
    for (pair, origin) in pairs {
        let (source, target) = orient(pair, scenario, &roster).map_err(|error| {
            let (units, links) =
                (counted(scenario.units.len(), "simulator"), counted(count, "connection"));
            error.note(format!("all else was read: {units} and {links}")).at(&origin)
        })?;
        let link = link(&source, &target, origin, scenario, &roster)?;
        scenario.connect.push(link);
    }
    Ok(())
}

fn read_settings(scenario: &mut Scenario, root: Tag) -> Result<()> {
    root.only(&[
        "Description",
        "StartTime",
        "EndTime",
        "BaseStepSize",
        "Algorithm",
        "Simulators",
        "Functions",
        "Connections",
        "EccoConfiguration",
    ])?;
    if let Some(algorithm) =
        root.child("Algorithm").filter(|tag| !matches!(tag.text(), "" | "fixedStep"))
    {
        return Err(algorithm
            .error(format!("the algorithm `{}` is not supported", algorithm.text()))
            .help("use fixedStep; for step control, add --adapt 1e-4"));
    }
    let time =
        |name| root.child(name).filter(|tag| !tag.text().is_empty()).map(Tag::content).transpose();
    let run = &mut scenario.run;
    (run.stop, run.step) = (time("EndTime")?, time("BaseStepSize")?);
    run.start = time("StartTime")?.or(Some(0.0.into()));
    Ok(())
}

fn simulator(tag: Tag, scenario: &Scenario) -> Result<usize> {
    let name = tag.required("simulator")?;
    scenario.units.get_index_of(name).ok_or_else(|| {
        let known = scenario.units.keys().map(String::as_str);
        tag.error(format!("there is no simulator `{name}`")).suggest(name, known)
    })
}

/// The source and then the target. OSP gives a connection no direction, so an FMU must tell.
fn orient((a, b): (End, End), scenario: &Scenario, roster: &Roster) -> Result<(End, End)> {
    let takes = |end: &End| {
        let causality = roster.variables(end.unit)?.get(&end.variable)?.causality;
        Some(matches!(causality, Causality::Input | Causality::Parameter))
    };
    let absent = [&a, &b].into_iter().find(|end| roster.variables(end.unit).is_none());
    match (takes(&a), takes(&b), absent) {
        (Some(true), ..) | (None, Some(false), _) => Ok((b, a)),
        (None, None, Some(end)) => {
            let (a, b, fmu) =
                (a.name(scenario), b.name(scenario), scenario.units[end.unit].path.display());
            Err(Error::input(format!(
                "cannot tell which of `{a}` and `{b}` is the input: there is no {fmu}"
            ))
            .help("put the FMUs in place, since only they give an OSP connection its direction"))
        }
        _ => Ok((a, b)),
    }
}

fn link(
    source: &End,
    target: &End,
    origin: Origin,
    scenario: &Scenario,
    roster: &Roster,
) -> Result<Link> {
    let names_units = source.measure.is_some() || target.measure.is_some();
    let measure = |end: &End| {
        let own = || roster.variables(end.unit)?.measure(&end.variable);
        end.measure.clone().or_else(own).filter(|_| names_units)
    };
    let mut route = Route::from(measure(source));
    route.extend(&Hop { origin: origin.clone(), ..Hop::default() }, measure(target).as_ref())?;
    let link = route.into_link(target.name(scenario), source.name(scenario), origin);
    if let Some(conversion) = link.conversions.first() {
        let target = &link.target;
        warning!(
            "`{target}` is converted from {conversion}, as its variable group asks; libcosim ignores those units"
        );
    }
    Ok(link)
}
